//! Problem files as people type and save them.

use crate::folder::Folder;

const CLEAN: &str = r#"# Größe
[grid]
x = { from = -1, to = 1.0, n = 8, boundary = "neumann" }
[parameters]
alpha = 0.5
shift = -2.5e-1
[fields.u]
rate = "alpha*dxx(u) - u + shift" # a note with "quotes", and it's fine
initial = 'cos(x)'
[time]
end = 1
"#;

fn solution(bytes: impl AsRef<[u8]>) -> Vec<Vec<f64>> {
    let folder = Folder::with(&[]);
    folder.write("p.toml", bytes);
    folder.run("solve p.toml --out u.csv").succeeds();
    folder.rows("u.csv")
}

#[test]
fn any_encoding_and_line_ending_gives_the_same_result() {
    let marked = format!("\u{feff}{}", CLEAN.replace('\n', "\r\n"));
    let savings: [Vec<u8>; 6] = [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        CLEAN.chars().map(|latin1| latin1 as u8).collect(),
        CLEAN.replace('\n', "\r").into(),
        marked.into(),
    ];
    let expected = solution(CLEAN);
    savings.into_iter().for_each(|bytes| assert_eq!(solution(bytes), expected));
}

#[test]
fn greek_names_and_pasted_characters_give_the_same_result() {
    let typings = [
        CLEAN.replace("alpha", "α").replace("fields.u", "fields.ψ").replace("(u) - u", "(ψ) - ψ"),
        CLEAN.replace('-', "−"),
        CLEAN.replace('-', "–"),
        CLEAN.replace(' ', "\u{a0}"),
        CLEAN.replace("\"neumann\"", "“neumann”").replace("'cos(x)'", "‘cos(x)’"),
        CLEAN.replace("0.5", ".5").replace("1.0", "1.").replace("2.5e-1", "2.5D-1"),
    ];
    let expected = solution(CLEAN);
    typings.iter().for_each(|text| assert_eq!(solution(text), expected, "{text}"));
}

#[test]
fn a_legacy_code_page_outside_a_comment_is_named() {
    let folder = Folder::with(&[]);
    folder.write(
        "p.toml",
        CLEAN.replace("alpha", "µ").chars().map(|latin1| latin1 as u8).collect::<Vec<_>>(),
    );
    folder.run("solve p.toml").ends(2, &["p.toml:5:1", "UTF-8"]);
}
