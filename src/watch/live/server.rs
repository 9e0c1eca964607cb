//! The page's HTTP server. It listens on loopback only, and serves nothing by path.

use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{DefaultBodyLimit, Query, Request as HttpRequest, State};
use axum::http::{HeaderName, HeaderValue, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::json;
use tokio::sync::oneshot;

use super::form::SCHEMAS;
use super::{Board, Command, Post, Request, travel};
use crate::colour::palette::builtin;
use crate::settings::{Diagnostics, Place};

const USUAL_PORT: u16 = 7878;
const MAX_BODY_BYTES: usize = 4096;
/// For `/edit`, which takes coordinates of hundreds of thousands of digits.
const MAX_EDIT_BYTES: usize = 2 << 20;
/// Characters of a line that are shown on each side of a mistake.
const EXCERPT: usize = 24;
/// A request for news is answered after this long even if there is none, before a browser gives up.
const LONGEST_WAIT: Duration = Duration::from_secs(50);

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src blob: data:; frame-ancestors 'none'";

macro_rules! page_files {
    ($($name:literal),*) => { [$((concat!("/", $name), include_str!(concat!("page/", $name)))),*] };
}

const MODULES: [(&str, &str); 11] = page_files![
    "api.js",
    "changes.js",
    "controls.js",
    "dom.js",
    "gestures.js",
    "gradient.js",
    "page.js",
    "panel.js",
    "stage.js",
    "timeline.js",
    "travel.js"
];

struct Server {
    port: u16,
    token: String,
    board: Arc<Board>,
    post: Post,
}

type Shared = State<Arc<Server>>;

/// Gives the address to open. The token is in its fragment, which a browser never sends anywhere.
pub fn start(port: Option<u16>, board: Arc<Board>, post: Post) -> io::Result<String> {
    let bind = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
    let listener = port.map_or_else(|| bind(USUAL_PORT).or_else(|_| bind(0)), bind)?;
    listener.set_nonblocking(true)?;
    let random = || getrandom::u64().map_err(|error| io::Error::other(error.to_string()));
    let server = Server {
        port: listener.local_addr()?.port(),
        token: format!("{:016x}{:016x}", random()?, random()?),
        board,
        post,
    };
    let address = format!("http://127.0.0.1:{}/#{}", server.port, server.token);

    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
    std::thread::spawn(move || runtime.block_on(async { axum::serve(listener, routes(Arc::new(server))).await }));
    Ok(address)
}

fn routes(server: Arc<Server>) -> Router {
    let asset = |kind: &'static str, text: &'static str| get(async move || ([(header::CONTENT_TYPE, kind)], text));
    let router = Router::new()
        .route("/state", get(state))
        .route("/picture", get(picture))
        .route("/overview", get(overview))
        .route("/point", get(point))
        .route("/palettes", get(palettes))
        .route("/schema", get(async || Json(&*SCHEMAS)))
        .route("/form", get(form))
        .route("/command", post(command))
        .route("/edit", post(edit).layer(DefaultBodyLimit::max(MAX_EDIT_BYTES)))
        .layer(middleware::from_fn_with_state(server.clone(), require_token))
        .route("/", asset("text/html; charset=utf-8", include_str!("page/index.html")))
        .route("/page.css", asset("text/css", include_str!("page/page.css")));
    MODULES
        .into_iter()
        .fold(router, |router, (path, text)| router.route(path, asset("text/javascript", text)))
        .fallback(async || StatusCode::NOT_FOUND)
        .layer(middleware::from_fn_with_state(server.clone(), require_own_origin))
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .with_state(server)
}

/// Keeps out other sites, including one that points its own name at this machine.
async fn require_own_origin(State(server): Shared, request: HttpRequest, next: Next) -> Response {
    let is_ours = |scheme: &str, value: &HeaderValue| {
        ["127.0.0.1", "localhost"].iter().any(|host| *value == format!("{scheme}{host}:{}", server.port))
    };
    let headers = request.headers();
    if !headers.get(header::HOST).is_some_and(|host| is_ours("", host))
        || headers.get(header::ORIGIN).is_some_and(|origin| !is_ours("http://", origin))
    {
        return (StatusCode::FORBIDDEN, "this page is only for the machine that it runs on").into_response();
    }
    let policies = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    (policies, next.run(request).await).into_response()
}

async fn require_token(State(server): Shared, request: HttpRequest, next: Next) -> Response {
    let given = request.headers().get("x-brot-token").map_or(&[][..], HeaderValue::as_bytes);
    // Every byte is compared, so that the time taken gives nothing away.
    let difference = given
        .iter()
        .zip(server.token.bytes())
        .fold(given.len() ^ server.token.len(), |difference, (a, b)| difference | usize::from(a ^ b));
    if difference != 0 {
        return (StatusCode::FORBIDDEN, "open the address that `brot watch --serve` printed").into_response();
    }
    next.run(request).await
}

#[derive(Deserialize)]
struct Since {
    #[serde(default)]
    since: u64,
}

/// Waits until there is a later version than the one that the page has.
async fn state(State(server): Shared, Query(Since { since }): Query<Since>) -> Response {
    let mut news = server.board.0.subscribe();
    tokio::time::timeout(LONGEST_WAIT, news.wait_for(|state| state.version != since)).await.ok();
    Json(news.borrow().clone()).into_response()
}

fn png(bytes: &[u8]) -> Response {
    ([(header::CONTENT_TYPE, "image/png")], bytes.to_vec()).into_response()
}

async fn picture(State(server): Shared) -> Result<Response, StatusCode> {
    let picture = server.board.0.borrow().picture.clone().ok_or(StatusCode::NOT_FOUND)?;
    let about = [("x-revision", picture.revision), ("x-stage", picture.stage as u64)]
        .map(|(name, value)| (HeaderName::from_static(name), HeaderValue::from(value)));
    Ok((about, png(&picture.png)).into_response())
}

async fn overview(State(server): Shared) -> Result<Response, StatusCode> {
    server.board.0.borrow().overview.as_deref().map(png).ok_or(StatusCode::NOT_FOUND)
}

#[derive(Deserialize)]
struct Position {
    x: f64,
    y: f64,
}

async fn point(State(server): Shared, Query(Position { x, y }): Query<Position>) -> Result<Response, StatusCode> {
    let view = server
        .board
        .0
        .borrow()
        .scene
        .as_ref()
        .filter(|_| (x + y).is_finite())
        .ok_or(StatusCode::NOT_FOUND)?
        .view
        .clone();
    Ok(Json(travel::point_at(&view, x, y).trimmed(view.detail())).into_response())
}

async fn palettes() -> Response {
    let describe = |builtin: &builtin::Builtin| {
        let palette = (builtin.make)();
        json!({ "name": builtin.name, "colours": Vec::from_iter((0..=24u8).map(|step| palette.at(f32::from(step) / 24.0).to_bytes())) })
    };
    Json(builtin::ALL.iter().map(describe).collect::<Vec<_>>()).into_response()
}

async fn form(State(server): Shared) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], server.board.0.borrow().form.to_string()).into_response()
}

async fn obey(server: &Server, command: Command, refuse: fn(&Diagnostics) -> Response) -> Response {
    let (answer, answered) = oneshot::channel();
    (server.post)(Request::Command { command, answer });
    match answered.await {
        Ok(Ok(revision)) => Json(json!({ "revision": revision })).into_response(),
        Ok(Err(problems)) => (StatusCode::CONFLICT, refuse(&problems)).into_response(),
        Err(_) => StatusCode::SERVICE_UNAVAILABLE.into_response(),
    }
}

async fn command(State(server): Shared, Json(command): Json<Command>) -> Response {
    let refuse = |problems: &Diagnostics| {
        problems.0.first().map(|problem| problem.message.clone()).unwrap_or_default().into_response()
    };
    obey(&server, command, refuse).await
}

/// Like `command`, but a refusal comes with its remedy and its place.
async fn edit(State(server): Shared, Json(command): Json<Command>) -> Response {
    let refuse = |problems: &Diagnostics| {
        let first = problems.0.first().map(|problem| {
            json!({ "message": problem.message, "help": problem.help, "excerpt": problem.place.as_ref().map(excerpt) })
        });
        Json(first).into_response()
    };
    obey(&server, command, refuse).await
}

/// What comes before a place on its line, the place itself, and what comes after.
fn excerpt(place: &Place) -> [String; 3] {
    let text = &place.source.text;
    let line = |characters: &mut dyn Iterator<Item = char>| -> String {
        characters.take_while(|c| !c.is_control()).take(EXCERPT).collect()
    };
    let before = line(&mut text.get(..place.span.start).unwrap_or_default().chars().rev());
    let after = line(&mut text.get(place.span.end..).unwrap_or_default().chars());
    [before.chars().rev().collect(), line(&mut place.text().chars()), after]
}
