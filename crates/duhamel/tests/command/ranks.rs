//! `--mpi`, with ranks that `mpirun` starts on this machine.
#![cfg(feature = "mpi")]

use std::process::Command;
use std::time::Duration;

use duhamel_io::Array;

use crate::folder::{Folder, HEAT, Outcome};

const LINE: &str = r#"
grid.scheme = "spectral"
grid.x = { from = 0, to = "2*pi", n = 50, boundary = "periodic" }
fields.u = { rate = "i*dxx(u) + i*abs(u)^2*u", initial = "1 + 0.1*cos(x)" }
time = { end = 0.2, save = 3 }
"#;

const SQUARE: &str = r#"
grid.x = { from = 0, to = 1, n = 17, boundary = "dirichlet" }
grid.y = { from = 0, to = 1, n = 10, boundary = "neumann" }
fields.u.rate = "0.1*laplace(u^2) + v - integral(u)"
fields.u.initial = { file = "u.csv" }
fields.u.boundary.x_min = { robin = [1, 1, "1 + y*t"] }
fields.u.boundary.x_max = { dirichlet = 1 }
fields.v = { rate = "0.1*laplace(v) - u*v", initial.file = "u.mtx" }
time = { end = 0.05, save = 3 }
"#;

const CUBE: &str = r#"
grid.x = { from = 0, to = 1, n = 14, boundary = "periodic" }
grid.y = { from = 0, to = 1, n = 14, boundary = "periodic" }
grid.z = { from = 0, to = 1, n = 5, boundary = "neumann" }
fields.u = { rate = "0.01*laplace(u) + dx(u) + u - u^3", initial = "0.5*noise(1)" }
time = { end = 0.3, save = 3 }
"#;

/// `mpirun` with these space-separated `args`, in which `duhamel` stands for the command.
fn launch(folder: &Folder, args: &str) -> Outcome {
    let mut command = Command::new("mpirun");
    // There may be more ranks than cores, and containers run as root.
    command.args("--quiet --oversubscribe --allow-run-as-root --bind-to none".split(' '));
    command.args("--mca pml ob1 --mca btl self,vader --mca mpi_yield_when_idle 1".split(' '));
    let expand = |arg| if arg == "duhamel" { env!("CARGO_BIN_EXE_duhamel") } else { arg };
    command.current_dir(folder.path("")).args(args.split_whitespace().map(expand));
    assert_cmd::Command::from_std(command)
        .timeout(Duration::from_secs(600))
        .output()
        .unwrap()
        .into()
}

fn run(folder: &Folder, ranks: usize, args: &str) -> Outcome {
    launch(folder, &format!("-n {ranks} duhamel {args} --mpi"))
}

#[track_caller]
fn assert_close(found: &Array, expected: &Array, tolerance: f64) {
    assert_eq!(found.shape(), expected.shape());
    let pairs = found.values().parts().iter().zip(expected.values().parts());
    let error = pairs.map(|(a, b)| (a - b).abs() / (1.0 + b.abs())).max_by(f64::total_cmp);
    assert!(error.unwrap() <= tolerance, "{error:?}");
}

#[test]
fn solutions_in_one_two_and_three_dimensions_agree_with_the_serial_ones() {
    for problem in [LINE, SQUARE, CUBE] {
        let folder = Folder::with(&[("p.toml", problem)]);
        let values: Vec<_> = (0..170).map(|k| 1.0 + 0.1 * f64::from(k).sin()).collect();
        let initial = Array::new(vec![17, 10], values).unwrap();
        ["u.csv", "u.mtx"].iter().for_each(|name| initial.write(folder.path(name)).unwrap());
        let solve = "solve p.toml --rtol 1e-7 --atol 1e-7 --json --out";
        let serial = folder.run(&format!("{solve} serial.csv")).json();
        for ranks in 1..=3 {
            let report = run(&folder, ranks, &format!("{solve} shared.csv --threads 2")).json();
            assert_eq!(report["mpi"]["ranks"], ranks);
            assert_eq!(report["method"], serial["method"]);
            assert_close(&folder.array("shared.csv"), &folder.array("serial.csv"), 1e-6);
        }
    }
}

#[test]
fn files_are_those_of_a_serial_run() {
    // Nothing but stencils and a fixed step, so that no sum over ranks enters the result.
    let folder = Folder::with(&[("p.toml", CUBE)]);
    let solve = "solve p.toml --method rk4 --step 0.05 --plot u.svg --out u";
    for (format, file) in [("npz", "u.npz"), ("pvd", "u_frames/000002.vtr")] {
        folder.run(&format!("{solve}.{format}")).succeeds();
        let serial = [file, "u.svg"].map(|name| folder.bytes(name));
        std::fs::remove_file(folder.path(file)).unwrap();
        run(&folder, 3, &format!("{solve}.{format}")).succeeds();
        assert!([file, "u.svg"].map(|name| folder.bytes(name)) == serial);
    }
}

#[test]
fn actions_agree_with_the_serial_ones() {
    let entries = (1..=40).map(|i| format!("{i} {i} -{i}\n{i} {} 3\n", 1 + 7 * i % 40));
    let banner = "%%MatrixMarket matrix coordinate real general\n40 40 80\n".to_owned();
    let vectors: String = (0..40).map(|i| format!("{} {}\n", i % 7, 40 - i)).collect();
    let folder =
        Folder::with(&[("a.mtx", &entries.fold(banner, |a, b| a + &b)), ("v.csv", &vectors)]);
    let cases =
        [(1, ""), (2, "--phi --engine krylov"), (3, "--time 0:1:3"), (3, "--time=0.1-0.2i")];
    for (ranks, options) in cases {
        let expmv = format!("expmv a.mtx v.csv --tol 1e-10 {options} --out");
        folder.run(&format!("{expmv} serial.npy")).succeeds();
        run(&folder, ranks, &format!("{expmv} shared.npy")).succeeds();
        assert_close(&folder.array("shared.npy"), &folder.array("serial.npy"), 1e-8);
    }
    run(&folder, 2, "expmv a.mtx v.csv --engine contour").ends(1, &["on one process"]);

    // Only the last rank reads this number.
    let vector: Vec<_> = (0..40).map(|i| 1.0 / f64::from(39 - i)).collect();
    Array::new(vec![40], vector).unwrap().write(folder.path("v.npy")).unwrap();
    run(&folder, 3, "expmv a.mtx v.npy").ends(2, &["number 40 is inf", "on rank 2"]);
}

#[cfg(unix)]
#[test]
fn a_checkpoint_resumes_on_another_number_of_ranks() {
    let folder = Folder::with(&[("p.toml", CUBE)]);
    let values: Vec<_> = (0..980).map(|k| 0.5 * f64::from(k * k).sin()).collect();
    Array::new(vec![14, 14, 5], values).unwrap().write(folder.path("u.npy")).unwrap();
    folder.write("p.toml", CUBE.replace(r#"initial = "0.5*noise(1)""#, "initial.file = 'u.npy'"));
    // A multistep method keeps coefficients, whose order depends on the number of ranks.
    let solve = "solve p.toml --step 0.0002 --method exp-ab4";
    folder.run(&format!("{solve} --out whole.csv")).succeeds();
    // The last rank gets a signal as soon as a step has been saved, or saved anew.
    folder.write(
        "stopped.sh",
        r#"if [ "$OMPI_COMM_WORLD_RANK" = 1 ]; then
            (for _ in 1 2; do
                touch mark; until [ run.ckpt -nt mark ] || ! kill -0 $$; do sleep 0.01; done
            done; kill -TERM $$) &
        fi
        exec "$@""#,
    );
    let solve = format!("{solve} --out u.csv --checkpoint run.ckpt");
    for (ranks, resume) in [(2, ""), (2, "--resume"), (3, "--resume")] {
        let args = format!(
            "-n {ranks} bash stopped.sh duhamel {solve} --checkpoint-every 0 {resume} --mpi"
        );
        let outcome = launch(&folder, &args).ends(130, &["Interrupted"]);
        assert_eq!(outcome.err.contains("not to the last digit"), ranks == 3);
    }
    folder
        .run(&format!("{solve} --resume"))
        .ends(0, &["Resuming at t =", "1500 steps", "Wrote 3 frames"]);
    assert_close(&folder.array("u.csv"), &folder.array("whole.csv"), 1e-11);
    // A finished run has only its last frame to deal out.
    run(&folder, 2, &format!("{solve} --resume")).ends(0, &["Resuming at t = 0.3"]);
}

#[test]
fn a_fault_on_any_rank_ends_all_with_one_message() {
    let folder = Folder::with(&[("p.toml", HEAT), ("q.toml", CUBE)]);
    let with_second =
        |file| format!("-n 1 duhamel solve p.toml --mpi : -n 1 duhamel solve {file} --mpi");
    let on_three = |options| format!("-n 3 duhamel solve p.toml --mpi {options}");
    let cases = [
        (with_second("absent.toml"), 2, "This happened on rank 1"),
        (with_second("q.toml"), 2, "the same input"),
        (with_second("p.toml --out u.npz"), 2, "the same arguments"),
        (with_second("p.toml --rtoll 1"), 2, "the same arguments"),
        (on_three("--out absent/u.npz"), 2, "does not exist"),
        (on_three("--rtoll 1"), 2, "unexpected argument"),
        (on_three("--verify"), 2, "one rank only"),
        (on_three("--set grid.x.n=5"), 2, "take at most 2"),
        (on_three("--set fields.u.rate=if(x>3,100*u^2,0)"), 1, "the field `u`"),
    ];
    for (args, status, phrase) in cases {
        let outcome = launch(&folder, &args).ends(status, &[phrase]);
        assert_eq!(outcome.err.matches("error:").count(), 1, "{}", outcome.err);
    }
}
