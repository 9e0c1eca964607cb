//! Changes single keys in TOML text, and leaves every other byte as it is.
//!
//! It works from the places that our own tree keeps. toml_edit would refuse numbers such as 1e1000.

use std::ops::Range;

use super::{Diagnostics, Entry, Source, Table};

/// Gives `section.key` a value, written as TOML, or with `None` removes it.
pub fn edit(text: &str, section: &str, key: &str, value: Option<&str>) -> Result<String, Diagnostics> {
    let tree = Table::parse(&Source::new("scene", text))?;
    let newline = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let holder = tree.entry(section);
    let old = holder.and_then(|holder| holder.item.table()?.entry(key));
    let is_inline = holder.is_some_and(|holder| holder.item.place.text().starts_with('{'));
    let mut changes = match (old, value) {
        (None, None) => Vec::new(),
        (Some(old), None) => spans_of(old, text, is_inline).into_iter().map(|span| (span, String::new())).collect(),
        (Some(old), Some(_)) if old.item.table().is_some() => {
            return edit(&edit(text, section, key, None)?, section, key, value);
        }
        (Some(old), Some(value)) => vec![(old.item.place.span.clone(), value.to_owned())],
        (None, Some(value)) => {
            let (at, addition) = insertion(holder, section, &format!("{key} = {value}"), text);
            vec![(at..at, addition.replace('\n', newline))]
        }
    };
    changes.sort_by_key(|(span, _)| std::cmp::Reverse(span.start));
    let mut text = text.to_owned();
    changes.into_iter().for_each(|(span, replacement)| text.replace_range(span, &replacement));
    Ok(text)
}

/// The whole lines that a span touches.
fn lines_of(span: &Range<usize>, text: &str) -> Range<usize> {
    text[..span.start].rfind('\n').map_or(0, |end| end + 1)
        ..text[span.end..].find('\n').map_or(text.len(), |end| span.end + end + 1)
}

/// Where to put a new `key = value`, and how to write it there.
fn insertion(holder: Option<&Entry>, section: &str, pair: &str, text: &str) -> (usize, String) {
    let ended = |at: usize| if at == 0 || text[..at].ends_with('\n') { "" } else { "\n" };
    let place =
        holder.map(|holder| (&holder.item.place, holder.item.table().is_some_and(|table| table.entries.is_empty())));
    match place {
        Some((place, is_empty)) if place.text().starts_with('{') => {
            (place.span.start + 1, format!(" {pair}{}", if is_empty { " " } else { "," }))
        }
        Some((place, _)) if place.text().starts_with('[') => {
            let at = lines_of(&place.span, text).end;
            (at, format!("{}{pair}\n", ended(at)))
        }
        // Dotted keys, unless the section is only named in a heading such as [viewport.bounds].
        Some((place, _)) if !text[lines_of(&place.span, text)].trim_start().starts_with('[') => {
            (lines_of(&place.span, text).start, format!("{}.{pair}\n", place.text()))
        }
        _ => (text.len(), format!("{}\n[{section}]\n{pair}\n", ended(text.len()))),
    }
}

/// The text that makes up an entry.
fn spans_of(entry: &Entry, text: &str, is_inline: bool) -> Vec<Range<usize>> {
    let (name, value) = (&entry.name_place.span, &entry.item.place);
    match entry.item.table().filter(|_| !value.text().starts_with('{')) {
        Some(table) => {
            let heading = value.text().starts_with('[').then(|| lines_of(&value.span, text));
            table.entries.iter().flat_map(|inner| spans_of(inner, text, is_inline)).chain(heading).collect()
        }
        None if is_inline => {
            // TOML 1.1 lets a comma trail, so only the one after the entry needs to go.
            let start = text[..name.start].rfind(['{', ',', '\n']).map_or(name.start, |before| before + 1);
            let comma = text[value.span.end..]
                .trim_start()
                .strip_prefix(',')
                .map_or(value.span.end, |rest| text.len() - rest.len());
            vec![Range { start, end: comma }]
        }
        None => vec![lines_of(&(name.start..value.span.end), text)],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_layout_is_kept() {
        for (before, after) in [
            (
                "[viewport] # where\nzoom  = 1e1000 # deep\nheight = 2\n[a]",
                "[viewport] # where\nx = 7\nzoom  = 5 # deep\n[a]",
            ),
            (
                "b = 1\r\nviewport.height = [\r\n 2]\r\nviewport.zoom = 3\r\n",
                "b = 1\r\nviewport.x = 7\r\nviewport.zoom = 5\r\n",
            ),
            ("viewport = { height = 2, zoom = 3 } # c", "viewport = { x = 7, zoom = 5 } # c"),
            ("viewport = {}", "viewport = { x = 7, zoom = 5 }"),
            ("[a]\nb = 1", "[a]\nb = 1\n\n[viewport]\nx = 7\nzoom = 5\n"),
            ("[viewport.height]\nre = 1\n# mine\n", "# mine\n\n[viewport]\nx = 7\nzoom = 5\n"),
        ] {
            let changes = [("zoom", Some("5")), ("height", None), ("x", Some("7"))];
            let edited = changes
                .iter()
                .fold(before.to_owned(), |text, (key, value)| edit(&text, "viewport", key, *value).unwrap());
            assert_eq!(edited, after);
        }
    }
}
