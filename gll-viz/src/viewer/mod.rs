//! The HTML viewer: a page, its style and scripts, and a forest as JSON.

mod data;

pub use data::Data;

use crate::text::xml;

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("style.css");
const SCRIPTS: [&str; 12] = [
    include_str!("forest.js"),
    include_str!("list.js"),
    include_str!("row.js"),
    include_str!("words.js"),
    include_str!("outline.js"),
    include_str!("source.js"),
    include_str!("tour.js"),
    include_str!("search.js"),
    include_str!("calls.js"),
    include_str!("panels.js"),
    include_str!("viewer.js"),
    include_str!("main.js"),
];

pub fn write(title: &str, data: &Data<'_>) -> String {
    // The page alternates between its own text and the names of its placeholders.
    let pieces = PAGE.split("%%").enumerate().map(|(index, piece)| match (index % 2, piece) {
        (1, "title") => xml(title),
        (1, "style") => STYLE.to_owned(),
        (1, "script") => SCRIPTS.concat(),
        (1, "data") => json(data),
        _ => piece.to_owned(),
    });
    pieces.collect()
}

fn json(data: &Data<'_>) -> String {
    let json = serde_json::to_string(data).expect("the data is strings, numbers and lists");
    // `<` occurs only in strings, where `</script>` and `<!--` would act on the page.
    json.replace('<', "\\u003c")
}
