//! Puts the page's source and a part's data into one HTML file.

use crate::text::harmless;

const PAGE: &str = include_str!("../../../web/page.html");

macro_rules! sources {
    ($($name:literal),* $(,)?) => { &[$(include_str!(concat!("../../../web/src/", $name))),*] };
}

const STYLES: &[&str] = sources!["page.css", "panels.css", "drawing.css", "balloons.css"];

/// Each comes after those that it imports. They are joined into one module, so their top-level
/// names must differ.
const MODULES: &[&str] = sources![
    "vector.js",
    "dom.js",
    "wording.js",
    "palette.js",
    "body.js",
    "state.js",
    "camera.js",
    "shaders.js",
    "sweeps.js",
    "workpiece.js",
    "renderer.js",
    "gestures.js",
    "viewpoint.js",
    "balloons.js",
    "viewer.js",
    "legend.js",
    "tree.js",
    "picking.js",
    "details.js",
    "plans.js",
    "layout.js",
    "graph.js",
    "section.js",
    "dimensions.js",
    "drawing.js",
    "flat.js",
    "main.js",
];

/// `data` is JSON.
pub fn assemble(title: &str, data: &str) -> String {
    let title = harmless(title).replace('&', "&amp;").replace('<', "&lt;");
    let head = format!("<title>{title}</title>\n<style>\n{}</style>", STYLES.concat());
    // In JSON, `<` occurs only within strings. Without it, nothing can end the script element.
    let data = data.replace('<', "\\u003c");
    let script: String = MODULES.iter().flat_map(|module| without_linkage(module)).collect();
    let scripts = format!(
        "<script type=\"application/json\" id=\"data\">{data}</script>\n<script type=\"module\">\n{script}</script>"
    );
    PAGE.replacen("<!-- scripts -->", &scripts, 1).replacen("<!-- head -->", &head, 1)
}

/// A module's lines, without its `import` statements and `export` keywords.
fn without_linkage(module: &str) -> impl Iterator<Item = &str> {
    let mut in_import = false;
    module.split_inclusive('\n').filter_map(move |line| {
        if in_import || line.starts_with("import ") {
            in_import = !line.trim_end().ends_with(';');
            return None;
        }
        Some(line.strip_prefix("export ").unwrap_or(line))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn imports_go_and_declarations_stay() {
        let module =
            "import { a } from \"./a.js\";\r\nimport {\n  b,\n} from \"./b.js\";\nexport const c = a + b;\n";
        assert_eq!(without_linkage(module).collect::<String>(), "const c = a + b;\n");
    }

    #[test]
    fn no_two_modules_declare_one_name() {
        let mut seen = std::collections::BTreeSet::new();
        for line in MODULES.iter().flat_map(|module| without_linkage(module)) {
            let starts = ["const ", "let ", "class ", "function ", "function* ", "async function "];
            if let Some(rest) = starts.iter().find_map(|start| line.strip_prefix(start)) {
                let name = rest.split(|it: char| !it.is_alphanumeric() && it != '_').next().unwrap();
                assert!(name.is_empty() || seen.insert(name), "`{name}` is declared twice");
            }
        }
        assert!(seen.contains("drawBalloons"));
    }

    #[test]
    fn every_source_file_is_in_the_page() {
        let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/web/src")).unwrap();
        // `data.js` holds only types.
        for path in folder.map(|entry| entry.unwrap().path()).filter(|path| !path.ends_with("data.js")) {
            let source = std::fs::read_to_string(&path).unwrap();
            assert!(MODULES.contains(&source.as_str()) || STYLES.contains(&source.as_str()), "{path:?}");
        }
    }
}
