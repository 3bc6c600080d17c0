//! A bar chart in SVG. Each scene is scaled to its slowest driver.

use crate::report::Report;

const COLORS: [&str; 5] = ["#c98a00", "#4477aa", "#88bbcc", "#aa6699", "#779966"];
const WIDTH: usize = 720;
const LEFT: usize = 110;
const TOP: usize = 60;
const LONGEST: f64 = 470.0;
const BAR: usize = 11;

fn text(x: usize, y: usize, style: &str, words: &str) -> String {
    format!("<text x='{x}' y='{y}' {style}>{}</text>\n", words.replace('&', "&amp;").replace('<', "&lt;"))
}

fn bar(x: usize, y: usize, length: usize, driver: usize) -> String {
    let color = COLORS[driver % COLORS.len()];
    format!("<rect x='{x}' y='{y}' width='{length}' height='{}' fill='{color}'/>\n", BAR - 1)
}

pub fn draw(report: &Report) -> String {
    let group = BAR * (report.drivers.len() + 1);
    let height = TOP + group * report.rows.len();
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' font-family='sans-serif' \
         font-size='12'>\n<rect width='100%' height='100%' fill='white'/>\n"
    );
    svg += &text(LEFT, 20, "font-weight='bold'", "Milliseconds a frame; shorter is better");
    svg += &text(WIDTH - 10, 44, "text-anchor='end'", "speed-up");
    for (driver, name) in report.drivers.iter().enumerate() {
        svg += &bar(LEFT + 120 * driver, 35, BAR, driver);
        svg += &text(LEFT + 120 * driver + BAR + 5, 44, "", name);
    }
    for (index, row) in report.rows.iter().enumerate() {
        let (top, slowest) = (TOP + group * index, row.figures.iter().flatten().fold(0.0, |most, got| got.0.max(most)));
        svg += &text(LEFT - 8, top + group / 2, "text-anchor='end'", row.scene);
        for (driver, figures) in row.figures.iter().enumerate() {
            let length = figures.map_or(0, |(time, _)| (LONGEST * time / slowest).ceil() as usize);
            let label = figures.map_or("failed".into(), |(time, _)| format!("{time:.1}"));
            svg += &bar(LEFT, top + BAR * driver, length, driver);
            svg += &text(LEFT + length + 4, top + BAR * driver + 9, "font-size='10'", &label);
        }
        if let Some(speedup) = row.speedup() {
            svg +=
                &text(WIDTH - 10, top + group / 2, "text-anchor='end' font-weight='bold'", &format!("{speedup:.1}×"));
        }
    }
    svg + "</svg>\n"
}
