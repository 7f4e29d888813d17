//! `duhamel examples`: the catalogue of problem files, which is built into the command.

use std::path::Path;

use crate::failure::{Failure, Result};
use crate::terminal;

/// The name and the text of each file, whose first line is a comment that describes it.
const CATALOGUE: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/catalogue.rs"));

fn names() -> impl Iterator<Item = &'static str> {
    CATALOGUE.iter().map(|&(name, _)| name)
}

pub(crate) fn run(name: Option<&str>) -> Result<()> {
    let Some(name) = name else { return list() };
    if let Some(&(_, text)) = find(Path::new(name)) {
        return terminal::print(text);
    }
    let likeness = |known: &str| strsim::jaro_winkler(known, name);
    let nearest = names().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let guess = nearest
        .filter(|known| likeness(known) > 0.75)
        .map(|known| format!("did you mean `{known}`? "));
    Err(Failure::input(format!("there is no example called `{name}`"))
        .and(format!("help: {}`duhamel examples` lists them", guess.unwrap_or_default())))
}

/// The example that is named like this file, with hyphens and underscores taken as the same.
pub(crate) fn find(path: &Path) -> Option<&'static (&'static str, &'static str)> {
    let plain = |name: &str| name.to_lowercase().replace('-', "_");
    let wanted = plain(path.file_stem()?.to_str()?);
    CATALOGUE.iter().find(|(name, _)| plain(name) == wanted)
}

fn list() -> Result<()> {
    let row = |&(name, text): &(&str, &str)| {
        let description = text.lines().next().unwrap_or_default().trim_start_matches(['#', ' ']);
        vec![name.to_owned(), description.to_owned()]
    };
    terminal::print(&terminal::table(&CATALOGUE.iter().map(row).collect::<Vec<_>>()))?;
    terminal::tell(
        "\nTo try one:  duhamel examples NAME > problem.toml\n             \
         duhamel solve problem.toml --plot picture.png",
    );
    Ok(())
}
