//! Plots of how the cases of a test spread over sizes and over rules.

use crate::tester::Summary;

const BAR_LENGTH: f64 = 300.0;
const ROW: usize = 18;
/// The room for a label, and for a count after its bar.
const MARGINS: (usize, usize) = (170, 90);

pub fn plots(summary: &Summary, escape: fn(&str) -> String) -> String {
    let mut rules: Vec<_> = summary.by_rule.iter().map(|(name, count)| (escape(name), *count)).collect();
    rules.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    plot("Cases by size", &summary.size_ranges(16)) + &plot("Cases by the rules that they use", &rules)
}

/// The labels are HTML. The scale is logarithmic, since the rare sizes and rules are the ones to look at.
fn plot(title: &str, bars: &[(String, u64)]) -> String {
    let Some(most) = bars.iter().map(|bar| bar.1).max().filter(|&most| most > 0) else { return String::new() };
    let (width, height, left) = (MARGINS.0 + BAR_LENGTH as usize + MARGINS.1, ROW * bars.len(), MARGINS.0);
    let mut out = format!(
        "<h3>{title}</h3>\n<svg role=\"img\" aria-label=\"{title}, on a logarithmic scale\" width=\"{width}\" \
         height=\"{height}\" font-size=\"12\" fill=\"currentColor\">\n"
    );
    for (top, (label, count)) in (0..).step_by(ROW).zip(bars) {
        let (length, line) = ((BAR_LENGTH * (*count as f64).ln_1p() / (most as f64).ln_1p()) as usize, top + ROW - 5);
        out += &format!(
            "<text x=\"{}\" y=\"{line}\" text-anchor=\"end\">{}</text>\
             <rect x=\"{left}\" y=\"{}\" width=\"{length}\" height=\"{}\" style=\"fill: var(--accent)\"/>\
             <text x=\"{}\" y=\"{line}\">{count}</text>\n",
            left - 6,
            label,
            top + 3,
            ROW - 6,
            left + length + 6,
        );
    }
    out + "</svg>\n<p class=\"remark\">The scale is logarithmic.</p>\n"
}
