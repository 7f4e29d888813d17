use crate::folder::Folder;

#[test]
fn every_example_is_listed_and_printed_as_it_is_in_the_repository() {
    let folder = Folder::with(&[]);
    let list = folder.run("examples").succeeds().out;
    let examples = concat!(env!("CARGO_MANIFEST_DIR"), "/catalogue");
    let paths = std::fs::read_dir(examples).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|it| it == "toml")).collect();
    assert_eq!(list.lines().count(), paths.len());
    for path in paths {
        let (name, text) =
            (path.file_stem().unwrap().to_str().unwrap(), std::fs::read_to_string(&path).unwrap());
        assert_eq!(folder.run(&format!("examples {name}")).succeeds().out, text);
        let description = text.lines().next().unwrap().strip_prefix("# ").unwrap();
        assert!(list.lines().any(|line| line.starts_with(name) && line.ends_with(description)));
    }
    folder.run("examples allen_chan").ends(2, &["did you mean `allen_cahn`"]);
    folder.run("solve allen_cahn.toml").ends(2, &["duhamel examples allen_cahn >"]);
}

#[test]
fn the_first_steps_in_the_help_work() {
    let folder = Folder::with(&[]);
    let help = folder.run("--help").succeeds().out;
    let (print, solve) = ("examples allen_cahn", "solve problem.toml --plot picture.png");
    assert!(help.contains(print) && help.contains(solve));
    folder.write("problem.toml", folder.run(print).succeeds().out);
    folder.run(&format!("{solve} --set grid.x.n=16 --set grid.y.n=16")).ends(0, &["picture.png"]);
    for command in ["solve", "expmv"] {
        assert!(folder.run(&format!("{command} --help")).succeeds().out.contains("Examples:"));
    }
}

#[test]
fn the_list_gives_family_orders_and_adaptivity() {
    let list = Folder::with(&[]).run("list").succeeds().out;
    let row = |name: &str| {
        let line = list.lines().find(|line| line.split(' ').next() == Some(name)).unwrap();
        line.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    assert_eq!(row("exprb43"), "exprb43 exponential Rosenbrock 4 4 embedded, order 3");
    assert!(
        row("strang").contains("splitting 2") && row("shift-invert").contains("shifted solves")
    );
}

#[test]
fn shells_can_complete_flags_and_method_names() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Folder::with(&[]).run(&format!("completions {shell}")).succeeds().out;
        assert!(script.contains("checkpoint-every") && script.contains("exprb43"), "{shell}");
    }
}
