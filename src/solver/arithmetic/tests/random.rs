//! Random formulas, as S-expressions. Each is fixed by its seed.

use quickcheck::Gen;

pub const FAMILIES: [&str; 4] = ["mixed", "obligations", "functions", "lattices"];

const HUGE: [&str; 5] = [
    "4294967296",
    "9223372036854775807",
    "9223372036854775808",
    "18446744073709551617",
    "1000000000000000000000000000057",
];

pub struct Maker {
    generator: Gen,
    variables: usize,
    /// Terms and formulas so far. Using them again is what makes many formulas valid.
    made: [Vec<String>; 2],
    huge_percent: usize,
    pub is_nonlinear: bool,
}

impl Maker {
    pub fn new(seed: u64) -> Maker {
        let generator = Gen::from_size_and_seed(1, seed);
        let mut maker =
            Maker { generator, variables: 0, made: Default::default(), huge_percent: 0, is_nonlinear: false };
        maker.variables = 2 + maker.below(3);
        maker.huge_percent = if maker.chance(15) { 20 } else { 0 };
        maker
    }

    pub fn problem(&mut self, family: &str) -> String {
        match family {
            "mixed" => format!("(=> {} {})", self.formula(3), self.formula(3)),
            "obligations" => {
                self.variables += self.below(25);
                let count = 3 + self.below(2 * self.variables);
                let hypotheses = self.many(count, Maker::hypothesis);
                format!("(=> (&& {hypotheses}) {})", self.hypothesis())
            }
            "functions" => {
                let count = 4 + self.below(12);
                format!("(not (&& {}))", self.many(count, Maker::fact))
            }
            _ => {
                let count = 2 + self.below(self.variables + 2);
                format!("(not (&& {}))", self.many(count, Maker::slab))
            }
        }
    }

    pub fn below(&mut self, count: usize) -> usize {
        *self.generator.choose(&(0..count).collect::<Vec<_>>()).unwrap()
    }

    fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    fn pick(&mut self, items: &[&'static str]) -> &'static str {
        self.generator.choose(items).unwrap()
    }

    fn many(&mut self, count: usize, make: fn(&mut Maker) -> String) -> String {
        (0..count).map(|_| make(self)).collect::<Vec<_>>().join(" ")
    }

    fn positive(&mut self, most: usize) -> String {
        if self.chance(self.huge_percent) { self.pick(&HUGE).into() } else { (1 + self.below(most)).to_string() }
    }

    fn number(&mut self, most: usize) -> String {
        if self.chance(15) { "0".into() } else { format!("{}{}", self.pick(&["", "-"]), self.positive(most)) }
    }

    fn variable(&mut self) -> String {
        format!("x{}", self.below(self.variables))
    }

    fn comparison(&mut self) -> &'static str {
        self.pick(&["=", "/=", "<", "<=", ">", ">="])
    }

    fn remember(&mut self, kind: usize, make: impl FnOnce(&mut Maker) -> String) -> String {
        if !self.made[kind].is_empty() && self.chance(25) {
            return self.generator.choose(&self.made[kind]).unwrap().clone();
        }
        let made = make(self);
        self.made[kind].push(made.clone());
        made
    }

    fn term(&mut self, depth: usize) -> String {
        self.remember(0, |maker| match maker.below(if depth == 0 { 3 } else { 12 }) {
            0 | 1 => maker.variable(),
            2 => maker.number(4),
            3 | 4 => format!("({} {} {})", maker.pick(&["+", "-"]), maker.term(depth - 1), maker.term(depth - 1)),
            5..=7 if maker.is_nonlinear => {
                format!("({} {} {})", maker.pick(&["*", "%"]), maker.term(depth - 1), maker.term(depth - 1))
            }
            5 => format!("(* {} {})", maker.number(5), maker.term(depth - 1)),
            6 => format!("(* {} (- {} true))", maker.term(depth - 1), maker.number(5)),
            7 => format!("(% {} {})", maker.term(depth - 1), maker.positive(6)),
            8 => format!("(neg {})", maker.term(depth - 1)),
            9 => format!("(f {})", maker.term(depth - 1)),
            10 => format!("(g {} {})", maker.term(depth - 1), maker.term(depth - 1)),
            _ => maker.formula(depth - 1),
        })
    }

    fn formula(&mut self, depth: usize) -> String {
        self.remember(1, |maker| match maker.below(if depth == 0 { 8 } else { 24 }) {
            0 => maker.pick(&["true", "false"]).into(),
            1 => maker.term(depth),
            2 => format!("(p {})", maker.term(depth)),
            3..8 => format!("({} {} {})", maker.comparison(), maker.term(depth.max(1)), maker.term(depth)),
            8..11 => format!("(not {})", maker.formula(depth - 1)),
            _ => {
                let connective = maker.pick(&["&&", "&&", "||", "=>", "<=>"]);
                format!("({connective} {} {})", maker.formula(depth - 1), maker.formula(depth - 1))
            }
        })
    }

    /// What the context of a refinement type checker holds.
    fn hypothesis(&mut self) -> String {
        let (x, y, z, comparison) = (self.variable(), self.variable(), self.variable(), self.comparison());
        self.remember(1, |maker| match maker.below(9) {
            0 => format!("(= {x} (+ {y} {z}))"),
            1 => format!("(= (len {x}) (+ 1 (len {y})))"),
            2 => format!("(&& (<= 0 {x}) (<= {x} 1) (<=> {x} ({comparison} {y} {z})))"),
            3 => format!("(q {x} {y})"),
            4 => format!("({} {} {})", maker.pick(&["||", "=>"]), maker.hypothesis(), maker.hypothesis()),
            5 => format!("(= {x} (% {y} {}))", maker.positive(4)),
            6 => format!("({comparison} {x} {})", maker.number(9)),
            _ => format!("({comparison} {x} {y})"),
        })
    }

    fn application(&mut self, depth: usize) -> String {
        self.remember(0, |maker| match maker.below(if depth == 0 { 1 } else { 7 }) {
            0 | 1 => maker.variable(),
            2 => format!("(+ {} {})", maker.application(depth - 1), maker.number(1)),
            3 => format!("(g {} {})", maker.application(depth - 1), maker.application(depth - 1)),
            _ => format!("(f {})", maker.application(depth - 1)),
        })
    }

    fn fact(&mut self) -> String {
        match self.below(8) {
            0 => format!("(|| {} {})", self.fact(), self.fact()),
            1..4 => format!("({} {} {})", self.pick(&["=", "<="]), self.application(1), self.application(1)),
            _ => format!("({} {} {})", self.pick(&["=", "=", "/=", "<="]), self.application(3), self.application(3)),
        }
    }

    /// A dense constraint, which is often thin.
    fn slab(&mut self) -> String {
        let terms: Vec<String> = (0..self.variables).map(|at| format!("(* {} x{at})", self.number(12))).collect();
        let sum = format!("(+ {} {})", terms.join(" "), self.number(30));
        match self.below(5) {
            0 => format!("(= {sum} 0)"),
            1 => format!("(= (% {sum} {}) {})", self.positive(12), self.below(2)),
            2 => format!("(&& (<= 0 {sum}) (<= {sum} {}))", self.positive(8)),
            _ => format!("(<= 0 {sum})"),
        }
    }
}
