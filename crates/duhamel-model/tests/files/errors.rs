//! Bad input gets an error that points at it.

use duhamel_model::{Error, Location, ProblemFile};

use crate::{axis, dice, field, single};

fn start(text: &str) -> Result<(), Error> {
    let problem = ProblemFile::parse(text, &[])?;
    if problem.grid().points() <= 10_000 {
        problem.discretize()?.start()?;
    }
    Ok(())
}

/// Asserts that the error is at the text `culprit`, and says `words` in its message or its help.
#[track_caller]
fn assert_refused(text: &str, culprit: &str, words: &str) {
    let error = start(text).err().unwrap_or_else(|| panic!("accepted:\n{text}"));
    let said = format!("{error}; {}", error.help().unwrap_or_default());
    let Some(Location::Text(bytes)) = error.location() else { panic!("{said} has no place") };
    assert!(error.is_bad_input() && said.contains(words), "{said}");
    assert!(
        culprit.is_empty() || &text[bytes.clone()] == culprit,
        "{said} at `{}`",
        &text[bytes.clone()]
    );
}

#[test]
fn faults_in_an_expression_are_found_to_the_character() {
    let cases = [
        ("κ*laplace(u) − alpah", "alpah", "did you mean `alpha`?"),
        ("lapalce(u)", "lapalce", "did you mean `laplace`?"),
        ("ln(u)", "ln", "did you mean `log`?"),
        ("2u", "u", "2*x"),
        ("0,5*u", ",", "decimal"),
        ("u + * 2", "*", "missing"),
        ("u)", ")", "never opened"),
        ("u²", "²", "u^2"),
        ("alpha(1 - u)", "alpha", "not a function"),
        ("dy(u)", "dy", "no y axis"),
        ("1 + z", "z", "no z axis"),
        ("sin(u, u)", "sin", "1 argument"),
        ("div(u)", "div", "vector"),
        ("div(grad(u) + u)", "grad(u) + u", "vector"),
        ("upwind(u, 1)", "upwind", "axis"),
        ("noise(x)", "noise", "seed"),
        ("u + 1/(alpha - 1)", "1/(alpha - 1)", "finite"),
        ("i*u < 1", "'i*u < 1'", "real arguments"),
    ];
    let grid = axis("x", 8, "neumann") + "parameters = { alpha = 1, 'κ' = 2 }";
    for (rate, culprit, words) in cases {
        assert_refused(&single(&grid, rate, "1"), culprit, words);
    }
}

#[test]
fn escapes_and_line_ends_do_not_shift_the_place() {
    for rate in
        [r#""\u0075 +\t oops""#, "\"\"\"\r\nu + \\\r\n   u +\r\n oops\"\"\"", "'''\nu +\n oops'''"]
    {
        assert_refused(
            &format!("fields.u.rate = {rate}\nfields.u.initial = 1\ntime.end = 1"),
            "oops",
            "unknown name",
        );
    }
}

#[test]
fn faults_in_the_tables_are_named() {
    let cases = [
        ("paramters.a = 1", "paramters", "did you mean `parameters`?"),
        ("time.method = 'etdkr4'", "'etdkr4'", "did you mean `etdrk4`?"),
        ("time.engine = 'krilov'", "'krilov'", "did you mean `krylov`?"),
        ("time.save = 1", "1", "frames"),
        ("time.save = [0.5, 2]", "2", "outside"),
        ("time.step = 'x'", "'x'", "real number"),
        ("time.start = 2", "1", "earlier"),
        ("time.rtol = nan", "nan", "finite"),
        ("grid.dealias = true", "true", "spectral"),
        ("grid.y = { from = 0, to = 1, n = 2.5, boundary = 'neumann' }", "2.5", "whole"),
        ("grid.y = { from = 1, to = -1, n = 2, boundary = 'neumann' }", "-1", "end after"),
        ("grid.y = { from = 0, to = 1, n = 2 }", "", "`boundary`"),
        ("parameters = { a = 'b', b = '1 + c', c = '2*a' }", "a", "a → b → c → a"),
        ("parameters.x = 1", "x", "reserved"),
        ("fields.t = { rate = 1, initial = 1 }", "t", "reserved"),
        ("fields.v = { rate = 1, initial = 'v' }", "'v'", "lead back"),
        ("fields.v = { rate = 1, initial = 'log(x - 1)' }", "'log(x - 1)'", "not finite"),
        ("fields.v = { rate = ['1', 'max(i, v)'], initial = 1 }", "'max(i, v)'", "real"),
        ("fields.u.exact = 'u'", "'u'", "not on the fields"),
        ("fields.u.boundary = 'neumann'", "'neumann'", "x_min"),
        (
            "fields.u.boundary.x_min = { neumann = 'u^4' }",
            "{ neumann = 'u^4' }",
            "not on the fields",
        ),
        ("fields.u.boundary.x_min = { robin = [0, 0, 1] }", "", "both zero"),
        ("fields.u.boundary.x_min = { robin = [1, 1] }", "[1, 1]", "[a, b, g]"),
        ("fields.u.boundary.x_min = { dirichlet = 1, neumann = 1 }", "", "exactly one"),
        (
            "grid.scheme = 'spectral'\nfields.v = { rate = 'dxxx(v)', initial = 1 }",
            "'dxxx(v)'",
            "order 2",
        ),
        (
            "grid.scheme = 'spectral'\nfields.v = { rate = 'muscl(v, x)', initial = 1 }",
            "",
            "finite differences",
        ),
    ];
    for (line, culprit, words) in cases {
        assert_refused(&single(&(axis("x", 8, "neumann") + line), "u", "1"), culprit, words);
    }
}

#[test]
fn input_beyond_the_limits_is_refused() {
    let chain = |step: &str, count: usize| {
        let line = |k: usize| {
            format!("parameters.p{k} = '{}'\n", step.replace('@', &format!("p{}", k + 1)))
        };
        single(
            &((0..count).map(line).collect::<String>() + &format!("parameters.p{count} = 'u'")),
            "p0",
            "1",
        )
    };
    assert_refused(&single("", &"(".repeat(100_000), "1"), "(", "nested");
    assert_refused(&single("", &("-".repeat(100_000) + "u"), "1"), "-", "nested");
    assert_refused(&single("", &("u*".repeat(1000) + "u"), "1"), "u", "factors");
    assert_refused(&chain("sin(@)", 5000), "sin", "nested");
    assert_refused(&chain("sin(@) + cos(@)", 60), "", "operations");
    assert_refused(&single("time.save = 1e12", "u", "1"), "1e12", "frames");
    assert_refused(
        &single(&["x", "y", "z"].map(|name| axis(name, 100_000, "neumann")).concat(), "u", "1"),
        "100000",
        "limit",
    );
    assert_refused(
        &single(
            &axis("x", 8, "periodic"),
            &format!("{}u{}", "dxx(".repeat(60), ")".repeat(60)),
            "1",
        ),
        "",
        "order",
    );
    assert_refused(&single("", &("u+".repeat(500_000) + "u"), "1"), "", "operations");
    let long = (0..5000).map(|k| format!("sin({k}*u)")).collect::<Vec<_>>().join("+");
    let copies: String = (0..5000).map(|k| format!("parameters.p{k} = 'sin(long)'\n")).collect();
    assert_refused(
        &single(&format!("parameters.long = '{long}'\n{copies}"), "u", "1"),
        "",
        "to read",
    );
    for nest in ["a.".repeat(100_000) + "a = 1", format!("a = {}", "[".repeat(100_000))] {
        assert!(start(&nest).is_err());
    }
    // Up to the limits, everything works.
    crate::solve(&chain("@ + 1e-9", 5000), &[]);
    crate::solve(&chain("sin(@)", 190), &[("time.method", "exprb43")]);
}

#[test]
fn mutated_files_never_panic() {
    let seed = axis("x", 6, "neumann")
        + &axis("y", 5, "periodic")
        + "grid.scheme = \"fd4\"\nparameters = { k = \"1 + u^2\", \"α\" = 0.5 }\n"
        + &field(
            "u",
            "['div(k*grad(u))', '-muscl(α*u*v, x) + integral(u)']",
            "if(x < 0.5, noise(1), 0)",
        )
        + &field("v", "dxy(u) - sqrt(v)/2", "1 + sin(y)^2")
        + "fields.u.boundary.x_max = { robin = [1, 2, \"t\"] }\ntime = { end = 1, save = [0.5], method = \"auto\" }";
    let pieces = [
        "(", ")", "^", "*i", "-", "9", "0", "e9", ".", ",", "'", "\"", "\\", "\n", "é", "dx(", "u",
        "x", "t", "[", "=",
    ];
    let (mut roll, mut accepted) = (dice(7), 0);
    for _ in 0..4000 {
        let mut characters: Vec<_> = seed.chars().collect();
        for _ in 0..=roll(2) {
            let (at, piece) = (roll(characters.len() - 2), pieces[roll(pieces.len())]);
            characters.splice(at..at + roll(3), piece.chars().take(roll(2) * 9));
        }
        let text: String = characters.into_iter().collect();
        match start(&text) {
            Ok(()) => accepted += 1,
            Err(error) => {
                if let Some(Location::Text(bytes)) = error.location() {
                    assert!(text.get(bytes.clone()).is_some(), "{error} in\n{text}");
                }
            }
        }
    }
    assert!(accepted > 100, "only {accepted} files were accepted");
}
