//! Whatever happens to a problem file, the command ends with a result or a message.

use fastrand::Rng;

use crate::folder::{Folder, HEAT};

const SAMPLES: [&str; 4] = [
    HEAT,
    r#"[grid]
scheme = "fd4"
x = { from = 0, to = 1, n = 8, boundary = "neumann" }
y = { from = -1, to = "pi", n = 6, boundary = "periodic" }
[parameters]
κ = "0.1*(1 + sin(x)/2)" # diffusivity
[fields.u]
rate = ["div(κ*grad(u))", "u - u^3 - if(t < 0.1, integral(u), 0)"]
initial = "noise(1)/2"
boundary.x_min = { dirichlet = "sin(t)" }
boundary.x_max = { robin = [1, 2, "0.5"] }
[time]
end = 0.2
save = [0, 0.1, 0.2]
"#,
    r#"grid = { scheme = "spectral", dealias = true, x = { from = 0, to = 6, n = 8, boundary = "periodic" } }
fields.p = { rate = "i*dxx(p) + i*abs(p)^2*p", initial = "sech(x - 3)" }
time = { start = -1, end = 0, save = 3, method = "strang", step = 0.25 }
"#,
    r#"fields.a = { rate = "b", initial = 2 }
fields.b = { rate = "3*(1 - a^2)*b - max(a, 0)", initial = 0 }
time = { end = 1, rtol = 1e-3, atol = 1e-6, engine = "krylov" }
"#,
];

const TOKENS: &[&str] = &[
    "0",
    "1",
    "-1",
    "2",
    "0.5",
    "1e308",
    "1e-320",
    "inf",
    "nan",
    "true",
    "u",
    "t",
    "x",
    "z",
    "i",
    "κ",
    "dx",
    "dxxxx",
    "dxy",
    "laplace",
    "grad",
    "log",
    "sqrt",
    "muscl",
    "periodic",
    "dirichlet",
    "spectral",
    "\"",
    "'",
    "\"\"\"",
    "\\",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "[]",
    "{}",
    "\"\"",
    ",",
    ".",
    "=",
    "#",
    "\n",
    "^",
    "/",
    "*",
    "-",
    "−",
    "“",
    "\u{a0}",
    "\0",
];

/// Changes a word, a number, a mark or a line.
fn mutate(text: &str, random: &mut Rng) -> String {
    let is_word = |c: &char| c.is_alphanumeric() || ['_', '.'].contains(c);
    let chars: Vec<_> = text.chars().collect();
    let mut pieces: Vec<String> = match random.u8(..5) {
        0 => text.split_inclusive('\n').map(String::from).collect(),
        _ => chars.chunk_by(|a, b| is_word(a) && is_word(b)).map(String::from_iter).collect(),
    };
    let is_value = |piece: &String| piece.starts_with(|c: char| c.is_ascii_digit());
    let values: Vec<_> = (0..pieces.len()).filter(|&k| is_value(&pieces[k])).collect();
    let (any, other) = (random.usize(..pieces.len()), random.usize(..pieces.len()));
    match (random.u8(..6), random.choice(&values)) {
        // A changed number leaves the syntax sound, and so reaches the numerics.
        (0..3, Some(&value)) => pieces[value] = TOKENS[random.usize(..9)].into(),
        (3, _) => pieces.swap(any, other),
        (4, _) => pieces[any] = " ".into(),
        _ => pieces[any] = random.choice(TOKENS).unwrap().to_string(),
    }
    pieces.concat()
}

#[test]
fn mutated_problem_files_cause_no_panic_and_no_hang() {
    let trials = std::env::var("DUHAMEL_TRIALS").map_or(400, |count| count.parse().unwrap());
    let (folder, mut random, mut outcomes) = (Folder::with(&[]), Rng::with_seed(7), [0; 3]);
    for sample in SAMPLES.iter().cycle().take(trials) {
        let text =
            (0..random.u8(1..3)).fold(sample.to_string(), |text, _| mutate(&text, &mut random));
        folder.write("p.toml", &text);
        let outcome = folder.run("solve p.toml --threads 1 --out u.csv --plot u.svg");
        match outcome.status {
            Some(0) => assert!(!folder.text("u.csv").contains("NaN"), "{text}"),
            Some(1 | 2) => {
                assert!(outcome.err.contains("error: p.toml"), "{text}\n{}", outcome.err)
            }
            _ => panic!("{text}\n{outcome:?}"),
        }
        outcomes[outcome.status.unwrap() as usize] += 1;
    }
    assert!(
        outcomes[0] > trials / 10 && outcomes[1] > 0 && outcomes[2] > trials / 10,
        "{outcomes:?}"
    );
}
