//! SVG. The `dagre` crate places the states, the arrows and their labels; loops are drawn beside their state.

use std::fmt::Write;

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::{LabelPos, Point};
use dagre::{EdgeLabel, LayoutOptions, NodeLabel, layout};
use unicode_width::UnicodeWidthStr;

use super::picture::Picture;

/// Past this nobody can read the picture, and the layout takes long.
const MOST_ARROWS: usize = 400;
const LETTER: f64 = 7.9;
const LINE: f64 = 17.0;
const STATE_HEIGHT: f64 = 32.0;
const LOOP: f64 = 40.0;
const MARGIN: f64 = 16.0;
const MOST_SWING: f64 = 24.0;

fn size(lines: &[String]) -> (f64, f64) {
    (lines.iter().map(|line| line.width()).max().unwrap_or(0) as f64 * LETTER, lines.len() as f64 * LINE)
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace(char::is_control, " ")
}

/// The colours of a picture, as CSS has them.
pub struct Palette {
    background: &'static str,
    /// Without one it is black.
    text: Option<&'static str>,
    line: &'static str,
    label: &'static str,
    state: &'static str,
    border: &'static str,
}

impl Palette {
    /// For a file of its own.
    pub const PAPER: Self =
        Self { background: "white", text: None, line: "#556", label: "#f3f4f6", state: "#dbeafe", border: "#1e40af" };

    /// Those of whichever theme the page has.
    pub const RUSTDOC: Self = Self {
        background: "none",
        text: Some("var(--main-color)"),
        line: "var(--main-color)",
        label: "var(--main-background-color)",
        state: "var(--code-block-background-color)",
        border: "var(--type-link-color)",
    };
}

/// The picture, or why it would be too large.
pub fn svg(picture: &Picture, palette: &'static Palette) -> Result<String, String> {
    if picture.arrows.len() > MOST_ARROWS {
        return Err(format!(
            "the automaton has {} arrows, and a picture at most {MOST_ARROWS}; use `--format dot`",
            picture.arrows.len()
        ));
    }
    let start = picture.states.len();
    let names: Vec<&String> = picture.states.iter().chain([&picture.start_label]).collect();
    let widths: Vec<f64> = names.iter().map(|name| name.width() as f64 * LETTER + 28.0).collect();
    let mut arrows: Vec<((usize, usize), &[String])> = vec![((start, picture.start), &[])];
    arrows.extend(
        picture.arrows.iter().filter(|((from, to), _)| from != to).map(|(&ends, lines)| (ends, lines.as_slice())),
    );

    let mut graph = Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    for state in [start].into_iter().chain(0..start) {
        // A node is centred on its state, so room for a loop on the right is taken on both sides.
        let (beside, height) = picture.arrows.get(&(state, state)).map_or((-LOOP, 0.0), |lines| size(lines));
        let label = NodeLabel {
            width: widths[state] + 2.0 * (LOOP + beside),
            height: height.max(STATE_HEIGHT),
            ..Default::default()
        };
        graph.set_node(state.to_string(), Some(label));
    }
    for &((from, to), lines) in &arrows {
        let (width, height) = size(lines);
        let label = EdgeLabel { width, height, labelpos: LabelPos::Center, ..Default::default() };
        graph.set_edge(from.to_string(), to.to_string(), Some(label), None);
    }
    layout(&mut graph, Some(LayoutOptions { nodesep: 36.0, edgesep: 28.0, ranksep: 72.0, ..Default::default() }));
    let at = |x: Option<f64>, y: Option<f64>| Point::new(x.unwrap_or_default(), y.unwrap_or_default());
    let centres: Vec<Point> = (0..=start)
        .map(|state| graph.node(&state.to_string()).map_or(at(None, None), |node| at(node.x, node.y)))
        .collect();

    let mut canvas = Canvas { palette, curves: String::new(), text: String::new(), corners: Vec::new() };
    for &((from, to), lines) in &arrows {
        let Some(edge) = graph.edge(&from.to_string(), &to.to_string(), None).filter(|edge| edge.points.len() >= 3)
        else {
            continue;
        };
        let inner = &edge.points[1..edge.points.len() - 1];
        let (first, last) = (
            border(&centres[from], widths[from], &inner[0]),
            border(&centres[to], widths[to], &inner[inner.len() - 1]),
        );
        canvas.curve(&[&[first], inner, &[last]].concat());
        canvas.label(&at(edge.x, edge.y), lines);
    }
    for (state, centre) in centres.iter().enumerate() {
        if let Some(lines) = picture.arrows.get(&(state, state)) {
            let side = centre.x + widths[state] / 2.0;
            let around = [(-1.0, -9.0), (20.0, -15.0), (32.0, 0.0), (20.0, 15.0), (0.0, 9.0)];
            canvas.curve(&around.map(|(x, y)| Point::new(side + x, centre.y + y)));
            canvas.label(&Point::new(side + LOOP + size(lines).0 / 2.0, centre.y), lines);
        }
        canvas.state(centre, widths[state], names[state], state != start);
    }
    Ok(canvas.finish(&picture.title))
}

/// Where the line from `centre` to `towards` leaves a state's box.
fn border(centre: &Point, width: f64, towards: &Point) -> Point {
    let (x, y) = (towards.x - centre.x, towards.y - centre.y);
    let scale = 1.0 / (x.abs() / (width / 2.0)).max(y.abs() / (STATE_HEIGHT / 2.0)).max(1.0);
    Point::new(centre.x + x * scale, centre.y + y * scale)
}

/// Curves are kept apart from text, so that all of them lie under it.
struct Canvas {
    palette: &'static Palette,
    curves: String,
    text: String,
    corners: Vec<(f64, f64)>,
}

impl Canvas {
    /// A smooth curve through all the points, so that it runs under its label.
    fn curve(&mut self, points: &[Point]) {
        let mut path = format!("M{:.1},{:.1}", points[0].x, points[0].y);
        for (at, pair) in points.windows(2).enumerate() {
            let reach = (pair[1].x - pair[0].x).hypot(pair[1].y - pair[0].y) / 3.0;
            // The direction at a point is from its neighbour before to its neighbour after.
            let control = |at: usize, reach: f64| {
                let (before, after) = (&points[at.saturating_sub(1)], &points[(at + 1).min(points.len() - 1)]);
                let (x, y) = (after.x - before.x, after.y - before.y);
                let scale = reach.clamp(-MOST_SWING, MOST_SWING) / x.hypot(y).max(1.0);
                format!("{:.1},{:.1}", points[at].x + x * scale, points[at].y + y * scale)
            };
            _ = write!(path, " C{} {} {:.1},{:.1}", control(at, reach), control(at + 1, -reach), pair[1].x, pair[1].y);
        }
        self.corners.extend(points.iter().map(|point| (point.x, point.y)));
        _ = writeln!(
            self.curves,
            r##"<path d="{path}" fill="none" stroke="{}" stroke-width="1.3" marker-end="url(#head)"/>"##,
            self.palette.line
        );
    }

    fn rectangle(&mut self, centre: &Point, (width, height): (f64, f64), style: &str) {
        let (x, y) = (centre.x - width / 2.0, centre.y - height / 2.0);
        self.corners.extend([(x, y), (x + width, y + height)]);
        _ = writeln!(self.text, r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" {style}/>"#);
    }

    fn label(&mut self, centre: &Point, lines: &[String]) {
        let (width, height) = size(lines);
        if !lines.is_empty() {
            self.rectangle(centre, (width + 6.0, height), &format!(r#"rx="3" fill="{}""#, self.palette.label));
        }
        for (at, line) in lines.iter().enumerate() {
            let (x, y) = (centre.x - width / 2.0, centre.y - height / 2.0 + (at as f64 + 0.75) * LINE);
            _ = writeln!(self.text, r#"<text x="{x:.1}" y="{y:.1}">{}</text>"#, escaped(line));
        }
    }

    fn state(&mut self, centre: &Point, width: f64, name: &str, is_boxed: bool) {
        let boxed =
            format!(r#"rx="10" fill="{}" stroke="{}" stroke-width="1.5""#, self.palette.state, self.palette.border);
        self.rectangle(centre, (width, STATE_HEIGHT), if is_boxed { &boxed } else { r#"fill="none""# });
        let (x, y, weight) = (centre.x, centre.y + 4.5, if is_boxed { "bold" } else { "normal" });
        _ = writeln!(
            self.text,
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="middle" font-weight="{weight}">{}</text>"#,
            escaped(name)
        );
    }

    fn finish(self, title: &str) -> String {
        let extent = |pick: fn(&(f64, f64)) -> f64| {
            let (low, high) =
                self.corners.iter().map(pick).fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(at), high.max(at)));
            ((low - MARGIN).floor(), (high - low + 2.0 * MARGIN).ceil())
        };
        let ((x, width), (y, height)) = (extent(|corner| corner.0), extent(|corner| corner.1));
        let Palette { background, text, line, .. } = self.palette;
        let fill = text.map(|colour| format!(r#" fill="{colour}""#)).unwrap_or_default();
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="{x} {y} {width} {height}" font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="13"{fill}>
<title>{}</title>
<defs><marker id="head" viewBox="0 0 10 10" refX="10" refY="5" markerWidth="7" markerHeight="7" orient="auto"><path d="M0,0 L10,5 L0,10 z" fill="{line}"/></marker></defs>
<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="{background}"/>
{}{}</svg>"##,
            escaped(title),
            self.curves,
            self.text
        )
    }
}
