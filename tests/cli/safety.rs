//! A file appears whole or not at all.
#![cfg(unix)]

use std::process::Command;

use crate::sandbox::{ENDLESS, Outcome, Running, SMALL, Sandbox, wait_until};

fn with_an_old_picture() -> Sandbox {
    let sandbox = Sandbox::with(SMALL);
    sandbox.write("s.png", "old");
    sandbox
}

#[track_caller]
fn assert_untouched(sandbox: &Sandbox) {
    assert_eq!(sandbox.list("."), ["s.png", "s.toml"]);
    assert_eq!(sandbox.read("s.png"), b"old");
}

#[test]
fn ctrl_c_keeps_the_old_file() {
    let endless_orbit = "--set viewport.centre=[0.25,0] --set viewport.zoom=1e20000";
    for options in [ENDLESS, endless_orbit] {
        let sandbox = with_an_old_picture();
        let brot = Running::start(&mut sandbox.command(&format!("render s.toml {options}")));
        wait_until("writing has begun", || sandbox.list(".").len() == 3);
        assert_eq!(brot.interrupt(), Some(130));
        assert_untouched(&sandbox);
    }
}

#[test]
fn a_full_disk_keeps_the_old_file() {
    let sandbox = with_an_old_picture();
    let script = "trap '' XFSZ; ulimit -f 16; exec \"$0\" render s.toml --size 900x900";
    let mut limited = Command::new("sh");
    Outcome::of(limited.args(["-c", script, env!("CARGO_BIN_EXE_brot")]).current_dir(sandbox.path(".")))
        .says(1, &["cannot write `s.png`"]);
    assert_untouched(&sandbox);
}

#[test]
fn an_unwritable_output_fails_before_any_work() {
    let sandbox = with_an_old_picture();
    sandbox.run(&format!("render s.toml {ENDLESS} -o s.png/a.png")).says(1, &["cannot write `s.png/a.png`"]);
    sandbox.write("folder.png/x", "");
    sandbox.run(&format!("render s.toml {ENDLESS} -o folder.png")).says(1, &["a folder"]);
}

#[test]
fn devices_and_folders_are_not_read() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.run("check s.toml --set colour.palette=/dev/zero").says(2, &["not a regular file"]);
    sandbox.run("check s.toml --set extends=.").says(2, &["it is a folder"]);
    sandbox.run("check /dev/zero").says(2, &["larger than"]);
}
