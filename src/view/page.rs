//! The page's files, built into the binary. A request can name these and no others.

macro_rules! files {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../viewer/page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files! {
    "index.html" "style.css"
    "api.js" "camera.js" "cases.js" "channels.js" "chart.js" "colours.js" "cursor.js" "desk.js" "dom.js"
    "editor.js" "fields.js" "loops.js" "main.js" "map.js" "panel.js" "raster.js" "rhythm.js" "solids.js"
    "state.js" "sweeps.js" "traces.js"
};

/// A file's media type and content.
pub(super) fn file(path: &str) -> Option<(&'static str, &'static str)> {
    let wanted = if path == "/" { "index.html" } else { path.strip_prefix('/')? };
    let (name, content) = FILES.iter().find(|(name, _)| *name == wanted)?;
    let kind = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        _ => "text/javascript; charset=utf-8",
    };
    Some((kind, content))
}
