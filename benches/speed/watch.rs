//! From a save to a picture, in watch mode.

use std::io::{BufRead, BufReader, Lines, Read, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::process::{heading, project, scratch};
use crate::stills::{SLOW_VIEWS, view};

const TRIALS: usize = 15;
const EDITS: usize = 500;

struct Session {
    child: Child,
    events: Lines<BufReader<ChildStdout>>,
    view: PathBuf,
}

impl Session {
    fn start(view: PathBuf, options: &str) -> Self {
        Self::write(&view, "");
        let mut command = Command::new(env!("CARGO_BIN_EXE_brot"));
        command.args(["watch", "--json", "-q"]).arg(scratch("watched.toml")).args(options.split_whitespace());
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("brot starts");
        Self { events: BufReader::new(child.stdout.take().expect("it is piped")).lines(), child, view }
    }

    fn write(view: &Path, keys: &str) {
        std::fs::write(scratch("watched.toml"), format!("extends = {view:?}\n{keys}"))
            .expect("the scratch folder is writable");
    }

    fn until(&mut self, kind: &str) -> Value {
        let mut events = (&mut self.events).map_while(|line| serde_json::from_str::<Value>(&line.ok()?).ok());
        events.find(|event| event["event"] == kind).expect("brot goes on")
    }

    /// The milliseconds from saving until `has_shown` returns.
    fn edit(&mut self, keys: &str, has_shown: impl FnOnce(&mut Self)) -> f64 {
        let started = Instant::now();
        Self::write(&self.view, keys);
        has_shown(self);
        let time = 1e3 * started.elapsed().as_secs_f64();
        self.until("idle");
        time
    }

    /// A number from a file under /proc, where there is one.
    fn figure(&self, file: &str, word: usize) -> f64 {
        let text = std::fs::read_to_string(format!("/proc/{}/{file}", self.child.id())).unwrap_or_default();
        text.split_whitespace().nth(word).and_then(|number| number.parse().ok()).unwrap_or(f64::NAN)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).expect("brot can be stopped");
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The body of the answer.
fn request(url: &str, line: &str, body: &str) -> Vec<u8> {
    let (host, token) = url.trim_start_matches("http://").split_once("/#").expect("the address has a token");
    let (mut stream, mut answer) = (TcpStream::connect(host).expect("the page is served"), Vec::new());
    let headers = format!("Host: {host}\r\nx-brot-token: {token}\r\nContent-Type: application/json");
    let request = format!("{line} HTTP/1.0\r\n{headers}\r\nContent-Length: {}\r\n\r\n{body}", body.len());
    stream.write_all(request.as_bytes()).and_then(|()| stream.read_to_end(&mut answer)).expect("the page answers");
    answer.split_off(answer.windows(4).position(|four| four == b"\r\n\r\n").expect("the answer has a body") + 4)
}

/// The page's state, once it is another than this version.
fn state(url: &str, since: &Value) -> Value {
    serde_json::from_slice(&request(url, &format!("GET /state?since={since}"), "")).expect("the answer is JSON")
}

/// The milliseconds from a command until a picture of its result, at least so wide, has been fetched.
fn command(url: &str, command: &Value, width: u32) -> f64 {
    let started = Instant::now();
    request(url, "POST /command", &command.to_string());
    let mut now = state(url, &0.into());
    let mut seen = Value::Null;
    loop {
        if now["picture"]["revision"] == now["revision"] && now["picture_version"] != seen {
            seen = now["picture_version"].clone();
            let png = request(url, "GET /picture", "");
            if u32::from_be_bytes([png[16], png[17], png[18], png[19]]) >= width {
                return 1e3 * started.elapsed().as_secs_f64();
            }
        }
        now = state(url, &now["version"]);
    }
}

fn serve(view: PathBuf) -> (Session, String) {
    let mut session = Session::start(view, "--serve --port 0 --size 1280x720 --set supersampling.grid=3");
    let url = session.until("serving")["url"].as_str().unwrap_or_default().to_owned();
    (session, url)
}

/// From a gesture on the live page to its picture.
pub fn page() {
    heading(&["Live page at 1280x720", "Median", "Slowest"]);
    let report = |what: &str, times: Vec<f64>| {
        let slowest = times.iter().copied().fold(0.0, f64::max);
        println!("| {what} | {:.0} ms | {slowest:.0} ms |", median(times));
    };
    for name in SLOW_VIEWS {
        let (_session, url) = serve(project(&format!("benches/slow/{name}.toml")));
        let there_and_back =
            |trial: usize| json!({ "do": "move", "x": 0.48 + 0.04 * (trial % 2) as f64, "y": 0.5, "factor": 1.01 });
        let times = (0..=TRIALS).map(|trial| command(&url, &there_and_back(trial), 1));
        report(&format!("Move to first preview, {name}"), times.collect::<Vec<_>>().split_off(1));
    }
    for name in ["seahorse", "e227"] {
        let (mut session, url) = serve(view(name));
        session.until("idle");
        let offset = |trial| json!({ "do": "set", "key": "colour.offset", "value": format!("0.{trial}1") });
        let times = (0..TRIALS).map(|trial| command(&url, &offset(trial), 1280));
        report(&format!("Colour change at full size, {name}"), times.collect());
    }
}

pub fn run() {
    heading(&["Watch mode at 1280x720", "Figure"]);
    for grid in [1, 3] {
        let mut session = Session::start(view("e50"), &format!("--set supersampling.grid={grid}"));
        let first = 1e3 * session.until("wrote")["seconds"].as_f64().unwrap_or(f64::NAN);
        let edit = |trial| session.edit(&format!("colour.offset = 0.{trial}1"), |session| _ = session.until("wrote"));
        let time = median((0..TRIALS).map(edit).collect());
        println!(
            "| Colour edit to new file, e50, grid {grid} | {time:.0} ms, {:.0}% of the first render |",
            100.0 * time / first
        );
    }

    let mut session = Session::start(view("seahorse"), "--serve --port 0");
    let url = session.until("serving")["url"].as_str().unwrap_or_default().to_owned();
    session.until("idle");
    let edit = |trial: usize| {
        let mut now = state(&url, &0.into());
        let old = now["picture"]["revision"].clone();
        session.edit(&format!("viewport.zoom = {}e9", 5 + trial), |_| {
            while now["picture"]["revision"] == old {
                now = state(&url, &now["version"]);
            }
        })
    };
    println!("| Viewport edit to first preview, seahorse | {:.0} ms |", median((0..TRIALS).map(edit).collect()));

    let mut memory = Vec::new();
    for trial in 0..EDITS {
        session.edit(&format!("viewport.rotation = {trial}.5"), |_| {});
        memory.push(session.figure("statm", 1) * 4096.0 / 1e6);
    }
    println!("| Memory after 50 and after {EDITS} edits | {:.0} MB, {:.0} MB |", memory[49], memory[EDITS - 1]);
    let ticks = |session: &Session| session.figure("stat", 13) + session.figure("stat", 14);
    std::thread::sleep(Duration::from_millis(200));
    let before = ticks(&session);
    std::thread::sleep(Duration::from_secs(3));
    println!("| Processor time in 3 s of idling | {} ms |", 10.0 * (ticks(&session) - before));
}
