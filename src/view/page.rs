//! The page's files, built into the binary. A request can name these and no others.

use super::server::Reply;

struct File {
    name: &'static str,
    content: &'static str,
}

macro_rules! files {
    ($($name:literal)*) => {
        &[$(File { name: $name, content: include_str!(concat!("../../viewer/page/", $name)) }),*]
    };
}

const FILES: &[File] = files! {
    "index.html" "style.css"
    "api.js" "camera.js" "cases.js" "channels.js" "chart.js" "colours.js" "cursor.js" "desk.js"
    "dom.js" "editor.js" "fields.js" "loops.js" "main.js" "map.js" "panel.js" "raster.js"
    "rhythm.js" "solids.js" "state.js" "sweeps.js" "traces.js"
};

pub(super) fn file(path: &str) -> Option<Reply> {
    let wanted = if path == "/" { "index.html" } else { path.strip_prefix('/')? };
    let File { name, content } = FILES.iter().find(|file| file.name == wanted)?;
    let kind = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        _ => "text/javascript; charset=utf-8",
    };
    Some(Reply::ok(kind, *content))
}
