//! What only Windows does.

use std::fs::File;
use std::os::windows::fs::OpenOptionsExt;
use std::time::Duration;

use crate::sandbox::{Running, SMALL, Sandbox, wait_until};

const FILE_SHARE_READ: u32 = 1;

/// With an old picture that is held open, as a viewer or a virus scanner would.
fn with_a_held_picture() -> (Sandbox, File) {
    let sandbox = Sandbox::with(SMALL);
    sandbox.write("s.png", "old");
    let held = File::options().read(true).share_mode(FILE_SHARE_READ).open(sandbox.path("s.png")).unwrap();
    (sandbox, held)
}

#[test]
fn a_picture_that_is_open_for_a_moment_is_waited_for() {
    let (sandbox, held) = with_a_held_picture();
    let mut brot = Running::start(&mut sandbox.command("render s.toml"));
    wait_until("writing has begun", || sandbox.list(".").len() == 3);
    std::thread::sleep(Duration::from_millis(500));
    drop(held);
    assert!(brot.0.wait().unwrap().success());
    assert_eq!(sandbox.image("s.png").dimensions(), (96, 64));
}

#[test]
fn a_picture_that_stays_open_is_kept_and_the_error_says_why() {
    let (sandbox, _held) = with_a_held_picture();
    sandbox.run("render s.toml").says(1, &["cannot write `s.png`", "another program"]);
    assert_eq!(sandbox.list("."), ["s.png", "s.toml"]);
    assert_eq!(sandbox.read("s.png"), b"old");
}

#[test]
fn wildcards_and_backslashes_work_and_an_expression_is_no_wildcard() {
    let sandbox = Sandbox::with(SMALL);
    for name in ["a", "b"] {
        sandbox.write(&format!("in/{name}.toml"), r"extends = '..\s.toml'");
    }
    sandbox.ok(r"render in\*.toml -o out\new\{name}.png --set colour.value=2*position");
    assert_eq!(sandbox.list("out/new"), ["a.png", "b.png"]);
}
