//! Proof trees in the three packages. TeX lets a wide or tall tree run off the page, and stops at a deep one, so a
//! tree is cut into named parts.

use super::measure::{Formula, label_width};
use super::page::Package;
use super::shorten::Shortened;
use super::typesetter::{SIZE_LIMIT, Typesetter};
use crate::render::steps::{Premise, Step};
use crate::syntax::escape_text;

/// The width of the name of a part.
const PART_WIDTH: f32 = 22.0;
const LINE_HEIGHT: f32 = 12.0;
const BAR_HEIGHT: f32 = 7.0;
/// About half a page. It also keeps a tree far from the 25 levels at which `mathpartir` stops.
const HEIGHT_LIMIT: f32 = 270.0;

/// A tree or a leaf, with its size.
#[derive(Clone, Default)]
pub struct Figure {
    pub code: String,
    width: f32,
    height: f32,
    /// Where the next bar has to reach, from the left edge.
    foot: (f32, f32),
}

impl Figure {
    fn is_tall(&self) -> bool {
        self.height > HEIGHT_LIMIT
    }
}

impl Package {
    /// The room between premises, on each side of a judgment, and before the name of a rule.
    fn spacing(self) -> (f32, f32, f32) {
        match self {
            Package::Mathpartir => (20.0, 0.0, 8.6),
            Package::Bussproofs => (14.5, 4.0, 3.0),
            Package::Ebproof => (15.0, 0.0, 5.0),
        }
    }

    fn most_premises(self) -> usize {
        if self == Package::Bussproofs { 5 } else { usize::MAX }
    }

    fn leaf(self, formula: Formula) -> Figure {
        let width = formula.width + 2.0 * self.spacing().1;
        let code = match self {
            Package::Mathpartir => formula.code,
            Package::Bussproofs => format!("\\AxiomC{{${}$}}", formula.code),
            Package::Ebproof => format!("\\hypo{{{}}}", formula.code),
        };
        Figure { code, width, height: formula.lines as f32 * LINE_HEIGHT, foot: (0.0, width) }
    }

    /// Side by side, with no code.
    fn row(self, premises: &[Figure]) -> Figure {
        let mut row = Figure::default();
        for (position, premise) in premises.iter().enumerate() {
            let left = if position == 0 { 0.0 } else { row.width + self.spacing().0 };
            row.foot = (if position == 0 { premise.foot.0 } else { row.foot.0 }, left + premise.foot.1);
            (row.width, row.height) = (left + premise.width, row.height.max(premise.height));
        }
        row
    }

    /// The size of an inference, with no code.
    fn measure(self, premises: &[Figure], name: &str, conclusion: &Formula) -> Figure {
        let (row, (_, margin, gap)) = (self.row(premises), self.spacing());
        let (middle, half) = ((row.foot.0 + row.foot.1) / 2.0, conclusion.width / 2.0 + margin);
        let shift = (half - middle).max(0.0);
        let bar_end = row.foot.1.max(middle + half);
        let width = shift + row.width.max(bar_end + gap + label_width(name));
        // A bar of `mathpartir` reaches under all that is above it.
        let foot =
            if self == Package::Mathpartir { (0.0, width) } else { (shift + middle - half, shift + middle + half) };
        Figure {
            code: String::new(),
            width,
            height: row.height + BAR_HEIGHT + conclusion.lines as f32 * LINE_HEIGHT,
            foot,
        }
    }

    fn inference(self, premises: &[Figure], name: &str, conclusion: &Formula) -> Figure {
        let (label, below) = (format!("\\deriveName{{{}}}", escape_text(name)), &conclusion.code);
        let above: String = premises.iter().map(|premise| format!("{}\n", premise.code)).collect();
        let code = match self {
            Package::Mathpartir if premises.is_empty() => format!("\\inferrule*[right={label}]{{ }}{{{below}}}"),
            Package::Mathpartir => {
                let above: Vec<String> = premises.iter().map(|premise| premise.code.replace('\n', "\n  ")).collect();
                format!("\\inferrule*[right={label}]{{\n  {}\n}}{{{below}}}", above.join(" \\\\\n  "))
            }
            Package::Bussproofs => {
                let above = if premises.is_empty() { "\\AxiomC{}\n" } else { &above };
                let arity = ["Unary", "Unary", "Binary", "Trinary", "Quaternary", "Quinary"][premises.len()];
                format!("{above}\\RightLabel{{\\small{label}}}\\{arity}InfC{{${below}$}}")
            }
            Package::Ebproof => format!("{above}\\infer{{{}}}[\\small{label}]{{{below}}}", premises.len()),
        };
        Figure { code, ..self.measure(premises, name, conclusion) }
    }

    /// For math mode.
    pub fn display(self, tree: &Figure) -> String {
        match self {
            Package::Mathpartir => tree.code.clone(),
            Package::Bussproofs => format!("{}\n\\DisplayProof", tree.code),
            Package::Ebproof => format!("\\begin{{prooftree}}\n{}\n\\end{{prooftree}}", tree.code),
        }
    }

    /// The leaves in as many rows as they need, as one formula.
    fn stack(self, leaves: &[Formula], room: f32) -> Formula {
        const GAP: f32 = 20.0;
        let mut rows: Vec<Formula> = Vec::new();
        for leaf in leaves {
            match rows.last_mut().filter(|row| row.width + GAP + leaf.width <= room) {
                Some(row) => {
                    row.code += &format!(" \\qquad {}", leaf.code);
                    (row.width, row.lines) = (row.width + GAP + leaf.width, row.lines.max(leaf.lines));
                }
                // Else `\\` would take a `[` or a `*` for its own.
                None => rows.push(Formula { code: format!("\\relax {}", leaf.code), ..*leaf }),
            }
        }
        let codes: Vec<&str> = rows.iter().map(|row| row.code.as_str()).collect();
        Formula {
            code: format!("\\deriveStack{{{}}}", codes.join(" \\\\\n  ")),
            width: rows.iter().map(|row| row.width).fold(0.0, f32::max),
            lines: rows.iter().map(|row| row.lines).sum::<usize>(),
        }
    }
}

fn part_name(number: usize) -> Formula {
    Formula { code: format!("\\derivePart{{{number}}}"), width: PART_WIDTH, lines: 1 }
}

/// How a premise stands above its bar.
#[derive(Clone)]
enum Place {
    Condition(Formula),
    /// The name of the part that this step concludes.
    Part(usize),
    Tree(usize),
}

/// What is decided about a step before the parts have their numbers.
struct Plan {
    conclusion: Formula,
    places: Vec<Place>,
    /// With no code.
    size: Figure,
}

impl Typesetter<'_> {
    /// What is left for a judgment beside the name of its rule.
    fn room_beside(&self, name: &str) -> f32 {
        let (_, margin, gap) = self.package.spacing();
        (self.width - label_width(name) - gap - 2.0 * margin - 1.0).max(self.width / 3.0)
    }

    /// An inference whose premises are all leaves, which take several rows if they have to.
    fn over_leaves(&self, leaves: &[Formula], name: &str, conclusion: &Formula) -> Figure {
        let package = self.package;
        let mut premises: Vec<Figure> = leaves.iter().map(|leaf| package.leaf(leaf.clone())).collect();
        let is_wide = leaves.len() > 1 && package.measure(&premises, name, conclusion).width > self.width;
        if is_wide || leaves.len() > package.most_premises() {
            premises = vec![package.leaf(package.stack(leaves, self.room_beside(name)))];
        }
        package.inference(&premises, name, conclusion)
    }

    pub fn rule(&self, premises: &[String], name: &str, conclusion: &str) -> Figure {
        let formula = |math: &str| self.ruler.formula(math, self.room_beside(name));
        let leaves: Vec<Formula> = premises.iter().map(|premise| formula(premise)).collect();
        self.over_leaves(&leaves, name, &formula(conclusion))
    }

    /// Cuts the largest premises off, until the rest fits.
    fn plan(&self, step: &Step<'_>, earlier: &[Plan], short: &Shortened) -> Plan {
        let package = self.package;
        let formula = |node| self.ruler.formula(&short.print(self, node), self.room_beside(&step.name));
        let (conclusion, mut places, mut sizes, mut uncut) = (formula(step.conclusion), vec![], vec![], vec![]);
        for (position, &premise) in step.premises.iter().enumerate() {
            match premise {
                Premise::Condition(node) => {
                    let condition = formula(node);
                    sizes.push(package.leaf(condition.clone()));
                    places.push(Place::Condition(condition));
                }
                Premise::Step(above) => {
                    sizes.push(earlier[above].size.clone());
                    places.push(Place::Tree(above));
                    uncut.push((position, above));
                }
            }
        }
        uncut.sort_by_key(|&(position, _)| (sizes[position].is_tall(), sizes[position].width as u32));
        while let Some((largest, above)) = uncut.pop() {
            let size = package.measure(&sizes, &step.name, &conclusion);
            if size.width <= self.width && !sizes[largest].is_tall() && sizes.len() <= package.most_premises() {
                return Plan { conclusion, places, size };
            }
            (sizes[largest], places[largest]) = (package.leaf(part_name(0)), Place::Part(above));
        }
        let leaf = |place: &Place| if let Place::Condition(own) = place { own.clone() } else { part_name(0) };
        let figure = self.over_leaves(&places.iter().map(leaf).collect::<Vec<_>>(), &step.name, &conclusion);
        Plan { conclusion, places, size: Figure { code: String::new(), ..figure } }
    }

    /// The tree of a step, up to the parts that are cut off it. `number` gives the number of the part for a step.
    fn tree(&self, root: usize, steps: &[Step<'_>], plans: &[Plan], number: &mut dyn FnMut(usize) -> usize) -> Figure {
        // This recursion is as deep as one part is, which `HEIGHT_LIMIT` bounds.
        let (Plan { conclusion, places, .. }, name) = (&plans[root], &*steps[root].name);
        let (mut premises, mut leaves) = (Vec::new(), Vec::new());
        for place in places {
            match *place {
                Place::Condition(ref condition) => leaves.push(condition.clone()),
                Place::Part(above) => leaves.push(part_name(number(above))),
                Place::Tree(above) => {
                    premises.push(self.tree(above, steps, plans, number));
                    continue;
                }
            }
            premises.extend(leaves.last().map(|leaf| self.package.leaf(leaf.clone())));
        }
        if leaves.len() == places.len() {
            return self.over_leaves(&leaves, name, conclusion);
        }
        self.package.inference(&premises, name, conclusion)
    }

    /// The tree of the last step, and then each of its parts; and the width of the first. `None` if one is too large for TeX.
    pub fn trees(&mut self, steps: &[Step<'_>], short: &Shortened) -> Option<(Vec<String>, f32)> {
        let mut plans = Vec::with_capacity(steps.len());
        for step in steps {
            let plan = self.plan(step, &plans, short);
            (plan.size.width.max(plan.size.height) <= SIZE_LIMIT).then_some(())?;
            plans.push(plan);
        }
        // Parts are numbered as the reader meets them. A step that is used twice is one part.
        let (mut parts, mut numbers, mut displays) = (vec![steps.len() - 1], vec![0; steps.len()], Vec::new());
        while let Some(&part) = parts.get(displays.len()) {
            let tree = self.package.display(&self.tree(part, steps, &plans, &mut |above| {
                if numbers[above] == 0 {
                    numbers[above] = self.parts + parts.len();
                    parts.push(above);
                }
                numbers[above]
            }));
            displays.push(match numbers[part] {
                0 => format!("\n{tree}"),
                number => format!("\\derivePartIs{{{number}}}{{\n{tree}}}"),
            });
        }
        self.parts += parts.len() - 1;
        Some((displays, plans.last()?.size.width))
    }
}
