//! Signals, checkpoints, progress, and limits set from outside.

use std::fs::{self, File};
use std::io::Read;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use rustix::pty::{self, OpenptFlags};

use crate::folder::{Folder, HEAT, Outcome};

/// A forced, nonlinear problem that takes a few thousand adaptive steps.
const FORCED: &str = r#"grid.x = { from = 0, to = 1, n = 16, boundary = "neumann" }
fields.u = { rate = "dxx(u)/20 - u^3 + 5*sin(9*t + 4*x)", initial = "cos(3*x)" }
time = { end = 100, save = 201 }
"#;
const FRAME_BYTES: u64 = 8 * 17;

/// Starts a run that is slowed by a checkpoint after each step, and signals it at this frame.
fn signal_at(folder: &Folder, flags: &str, frame: u64, signal: Signal) -> Outcome {
    let mut command =
        folder.command(&format!("solve p.toml --checkpoint c --checkpoint-every 0 {flags}"));
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let deadline = Instant::now() + Duration::from_secs(60);
    let has_come =
        || fs::metadata(folder.path("c.frames")).is_ok_and(|it| it.len() >= frame * FRAME_BYTES);
    while !has_come() && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(1));
    }
    stop(child, signal)
}

fn stop(child: Child, signal: Signal) -> Outcome {
    kill_process(Pid::from_child(&child), signal).unwrap();
    child.wait_with_output().unwrap().into()
}

#[test]
fn a_run_killed_twice_and_resumed_equals_the_unbroken_one() {
    for method in ["", "--method exprb43", "--method sbdf2 --step 0.02"] {
        let folder = Folder::with(&[("p.toml", FORCED)]);
        let mut unbroken =
            folder.run(&format!("solve p.toml --out whole.npz --json {method}")).json();
        assert_eq!(
            signal_at(&folder, &format!("--out u.npz {method}"), 3, Signal::KILL).status,
            None
        );
        assert_eq!(
            signal_at(&folder, &format!("--out u.npz --resume {method}"), 6, Signal::KILL).status,
            None
        );
        assert!(!folder.path("u.npz").exists());

        let resumed = folder
            .run(&format!("solve p.toml --out u.npz --checkpoint c --resume --json {method}"));
        assert!(
            resumed.err.contains("Resuming at t = ") && !resumed.err.contains("t = 0."),
            "{}",
            resumed.err
        );
        assert_eq!(resumed.json()["steps"], unbroken["steps"].take());
        assert!(folder.bytes("u.npz") == folder.bytes("whole.npz"), "{method}");
        assert_eq!(folder.names(), ["c", "c.frames", "p.toml", "u.npz", "whole.npz"]);
    }
}

#[test]
fn ctrl_c_keeps_the_frames_so_far_and_writes_the_checkpoint() {
    for signal in [Signal::INT, Signal::TERM] {
        let folder = Folder::with(&[("p.toml", FORCED)]);
        folder.run("solve p.toml --out whole.csv").succeeds();
        signal_at(&folder, "--out u.csv", 3, signal).ends(130, &["--resume", "u.partial.csv"]);
        let (whole, partial) = (folder.rows("whole.csv"), folder.rows("u.partial.csv"));
        assert!(partial.len() >= 3 * 16 && whole.starts_with(&partial));

        folder.run("solve p.toml --out u.csv --checkpoint c --resume").succeeds();
        assert_eq!(folder.rows("u.csv"), whole);
    }
}

#[test]
fn a_checkpoint_that_is_damaged_or_of_another_problem_is_refused() {
    let folder = Folder::with(&[("p.toml", HEAT)]);
    let resume = |flags: &str| folder.run(&format!("solve p.toml --checkpoint c --resume {flags}"));
    resume("").ends(2, &["leave out --resume"]);
    let first = folder.run("solve p.toml --checkpoint c --json").json();
    for name in ["c", "c.frames"] {
        let sound = folder.bytes(name);
        for place in [0, 20, sound.len() / 2, sound.len() - 1] {
            let mut flipped = sound.clone();
            flipped[place] ^= 4;
            for damaged in [&flipped, &sound[..place]] {
                folder.write(name, damaged);
                resume("").ends(2, &[&format!("error: {name}: ")]);
            }
        }
        folder.write(name, sound);
    }
    resume("--set alpha=0.6").ends(2, &["another problem", "alpha=0.6"]);
    folder.write("p.toml", HEAT.replace("0.5", "0.6"));
    resume("").ends(2, &["then: alpha = 0.5", "now: alpha = 0.6"]);

    folder.write("p.toml", format!("# A comment changes nothing.\n{HEAT}"));
    assert_eq!(resume("--json --threads 1").json()["error"], first["error"]);
}

#[test]
fn changed_initial_data_makes_another_problem() {
    let folder = Folder::with(&[
        ("p.toml", "fields.u = { rate = 1, initial.file = 'u.csv' }\ntime.end = 1"),
        ("u.csv", "1"),
    ]);
    folder.run("solve p.toml --checkpoint c").succeeds();
    folder.write("u.csv", "2");
    folder.run("solve p.toml --checkpoint c --resume").ends(2, &["another problem", "u.csv"]);
}

#[test]
fn forgetting_to_resume_loses_nothing() {
    let folder = Folder::with(&[("p.toml", HEAT)]);
    folder.run("solve p.toml --checkpoint c --out first.npz").succeeds();
    folder.run("solve p.toml --checkpoint c --set alpha=2").ends(0, &["c.old"]);
    folder.run("solve p.toml --checkpoint c.old --resume --out again.npz").succeeds();
    assert_eq!(folder.bytes("again.npz"), folder.bytes("first.npz"));
}

/// Runs the command under a shell's `ulimit`.
fn limited(folder: &Folder, limit: &str, args: &str) -> Outcome {
    let script = format!("ulimit {limit}; exec \"$0\" {args}");
    let mut shell = Command::new("sh");
    shell.current_dir(folder.path("")).args(["-c", &script, env!("CARGO_BIN_EXE_duhamel")]);
    shell.output().unwrap().into()
}

#[test]
fn running_out_of_room_damages_no_existing_file() {
    let folder = Folder::with(&[("p.toml", HEAT), ("u.csv", "old"), ("u.png", "old")]);
    // First the store of frames is too large, then only the files made from it.
    for flags in [
        "--out u.csv --set time.save=1000",
        "--out u.csv --set time.save=25",
        "--plot u.png --set time.save=3",
    ] {
        limited(&folder, "-f 8", &format!("solve p.toml {flags}")).ends(2, &["too large"]);
        assert_eq!(folder.names(), ["p.toml", "u.csv", "u.png"]);
        assert_eq!(folder.text("u.csv") + &folder.text("u.png"), "oldold");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn memory_does_not_grow_with_the_frames() {
    let folder = Folder::with(&[("p.toml", HEAT)]);
    let args = "solve p.toml --threads 1 --set grid.x.n=2048 --set time.save=3000 --out u.npz";
    limited(&folder, "-d 24000", args).succeeds();
    assert!(fs::metadata(folder.path("u.npz")).unwrap().len() > 48_000_000);
}

#[test]
fn progress_is_shown_on_a_terminal_only() {
    let folder = Folder::with(&[("p.toml", FORCED)]);
    let endless =
        || folder.command("solve p.toml --threads 1 --method rk4 --step 0.001 --set time.end=5000");
    let on_pipe = endless().stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();

    let controller = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    pty::grantpt(&controller).and_then(|()| pty::unlockpt(&controller)).unwrap();
    let name = pty::ptsname(&controller, Vec::new()).unwrap().into_string().unwrap();
    let terminal = File::options().write(true).open(name).unwrap();
    let on_terminal = endless().env("TERM", "xterm").stderr(terminal).spawn().unwrap();
    let (mut screen, mut shown, mut buffer) = (File::from(controller), String::new(), [0; 256]);
    while !shown.contains(" left") {
        let Ok(count @ 1..) = screen.read(&mut buffer) else { break };
        shown += &String::from_utf8_lossy(&buffer[..count]);
    }
    stop(on_terminal, Signal::KILL);
    let piped = stop(on_pipe, Signal::KILL);
    assert!(
        ["%", "t = ", "step 1.0e-3", " left"].iter().all(|part| shown.contains(part)),
        "{shown}"
    );
    assert_eq!(piped.err, "");
}

#[test]
#[cfg(target_os = "linux")]
fn a_method_with_a_jacobian_is_refused_a_grid_that_a_leaner_one_could_take() {
    let folder = Folder::with(&[("p.toml", HEAT)]);
    let solve = "solve p.toml --threads 1 --method exprb43 --set grid.x.n=";
    limited(&folder, "-v 1500000", &format!("{solve}19000000"))
        .ends(2, &["a run on a grid", "memory"]);
    limited(&folder, "-v 1500000", &format!("{solve}4000000")).ends(2, &["of exprb43", "memory"]);
}
