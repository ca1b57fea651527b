//! A profile as a flame graph: a plain SVG picture, with no script in it.

use super::{Profile, ROOT, milliseconds, printable};

const WIDTH: f64 = 1200.0;
const MARGIN: f64 = 10.0;
const ROW: f64 = 18.0;

/// The width of one character of the monospaced font.
const CHARACTER: f64 = 7.3;

/// Narrower boxes are left out.
const NARROWEST: f64 = 0.1;

struct Bar {
    node: usize,
    depth: usize,
    left: f64,
    width: f64,
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

/// As much of a name as fits.
fn label(name: &str, width: f64) -> String {
    match ((width - 6.0) / CHARACTER) as usize {
        room if room >= name.chars().count() => name.into(),
        0..4 => String::new(),
        room => name.chars().take(room - 2).chain("..".chars()).collect(),
    }
}

/// Hues a golden angle apart stay distinct however many there are.
fn colour(interp: usize, shade: usize) -> String {
    let hue = (30.0 + 137.5 * interp as f64).to_radians();
    let floor = 196.0 + 6.0 * (shade % 3) as f64;
    let [red, green, blue] =
        [0.0, 120.0, 240.0f64].map(|peak| (floor + 46.0 * (hue - peak.to_radians()).cos()) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

impl Profile {
    fn bars(&self) -> Vec<Bar> {
        let mut children = vec![Vec::new(); self.nodes.len()];
        self.nodes
            .iter()
            .enumerate()
            .skip(1)
            .for_each(|(index, node)| children[node.parent].push(index));
        let mut bars = Vec::new();
        let mut pending = vec![Bar {
            node: ROOT,
            depth: 0,
            left: MARGIN,
            width: WIDTH - 2.0 * MARGIN,
        }];
        while let Some(bar) = pending.pop() {
            let mut left = bar.left;
            for &node in &children[bar.node] {
                let width = self.share(self.totals[node]) * (WIDTH - 2.0 * MARGIN);
                pending.extend((width >= NARROWEST).then_some(Bar {
                    node,
                    depth: bar.depth + 1,
                    left,
                    width,
                }));
                left += width;
            }
            bars.push(bar);
        }
        bars
    }

    /// Callees stand on their callers, as wide as their share of the time, in their interpreter's
    /// colour.
    pub fn flame_graph(&self, title: &str) -> String {
        let bars = self.bars();
        let mut interps = Vec::<&String>::new();
        let mut shapes = Vec::new();
        let base = ROW * (bars.iter().map(|bar| bar.depth).max().unwrap_or(0) + 2) as f64;
        for Bar {
            node,
            depth,
            left,
            width,
        } in bars
        {
            let function = self.function_at(node);
            let total = self.totals[node];
            let top = base - ROW * depth as f64;
            let hue = interps
                .iter()
                .position(|&interp| *interp == function.interp)
                .unwrap_or(interps.len());
            interps.extend((hue == interps.len()).then_some(&function.interp));
            let name = printable(&function.name);
            shapes.push(format!(
                "<g><title>{} in {}: {} calls, {:.3} ms, {:.1}%</title>\
                 <rect x=\"{left:.1}\" y=\"{top}\" width=\"{width:.1}\" height=\"{ROW}\" fill=\"{}\" stroke=\"#fff\" stroke-width=\"0.5\"/>\
                 <text x=\"{:.1}\" y=\"{}\">{}</text></g>",
                escaped(&name),
                escaped(&printable(&function.interp)),
                self.nodes[node].calls,
                milliseconds(total),
                100.0 * self.share(total),
                colour(hue, node),
                left + 3.0,
                top + 13.0,
                escaped(&label(&name, width)),
            ));
        }
        let mut left = MARGIN;
        let mut top = base + ROW + MARGIN;
        for (hue, interp) in interps.into_iter().enumerate() {
            let name = label(&printable(interp), WIDTH / 4.0);
            let width = 2.0 * ROW + CHARACTER * name.chars().count() as f64;
            if left + width > WIDTH {
                left = MARGIN;
                top += ROW;
            }
            shapes.push(format!(
                "<rect x=\"{left:.1}\" y=\"{top}\" width=\"12\" height=\"12\" fill=\"{}\"/><text x=\"{:.1}\" y=\"{}\">{}</text>",
                colour(hue, 0),
                left + ROW,
                top + 10.0,
                escaped(&name),
            ));
            left += width;
        }
        let height = top + ROW + MARGIN;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {WIDTH} {height}\" \
             font-family=\"monospace\" font-size=\"12\">\n<rect width=\"{WIDTH}\" height=\"{height}\" fill=\"#fff\"/>\n\
             <text x=\"{MARGIN}\" y=\"20\" font-size=\"14\">{}: {:.1} ms</text>\n{}\n</svg>\n",
            escaped(&printable(title)),
            milliseconds(self.totals[ROOT]),
            shapes.join("\n"),
        )
    }
}
