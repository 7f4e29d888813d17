//! `duhamel list`: the methods and the engines, as the libraries describe them.

use duhamel_integrate::Method;
use duhamel_matfun::EngineKind;
use serde_json::{Value, json};

use crate::failure::Result;
use crate::terminal::{self, table};

pub(crate) fn run(as_json: bool) -> Result<()> {
    let methods: Vec<_> = duhamel_model::methods().iter().map(describe_method).collect();
    let engines: Vec<_> = EngineKind::ALL.iter().map(describe_engine).collect();
    if as_json {
        return terminal::print_json(&json!({ "methods": methods, "engines": engines }));
    }
    terminal::print(&format!(
        "Methods, for --method:\n\n{}\nEngines, for --engine:\n\n{}",
        columns(&methods, &["name", "family", "order", "stiff_order", "step_control"]),
        columns(&engines, &["name", "needs", "suits"]),
    ))
}

fn describe_method(method: &Method) -> Value {
    json!({
        "name": method.name(),
        "family": method.family().to_string(),
        "order": method.order(),
        "stiff_order": method.stiff_order(),
        "step_control": method.adaptivity().to_string(),
        "description": method.description(),
    })
}

fn describe_engine(engine: &EngineKind) -> Value {
    json!({ "name": engine.name(), "needs": engine.needs(), "suits": engine.suits() })
}

fn columns(items: &[Value], keys: &[&str]) -> String {
    let cell = |value: &Value| match value {
        Value::Null => "-".into(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    let mut rows = vec![keys.iter().map(|key| key.replace('_', " ").to_uppercase()).collect()];
    rows.extend(items.iter().map(|item| keys.iter().map(|&key| cell(&item[key])).collect()));
    table(&rows)
}
