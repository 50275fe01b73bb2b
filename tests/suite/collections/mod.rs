//! Sets, multisets and maps, and notes on premises. `DERIVE_TEST_SEEDS=20` makes the random tests longer.

mod algebra;
mod features;
mod linear;

use quickcheck::Gen;

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("DERIVE_TEST_SEEDS").map_or(1, |count| count.parse().unwrap())
}

struct Dice(Gen);

impl Dice {
    fn new(seed: u64) -> Dice {
        Dice(Gen::from_size_and_seed(10, seed))
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        self.0.choose(choices).unwrap().clone()
    }

    fn below(&mut self, count: usize) -> usize {
        self.pick(&Vec::from_iter(0..count))
    }

    fn shuffled<T>(&mut self, mut items: Vec<T>) -> Vec<T> {
        (1..items.len()).for_each(|last| items.swap(last, self.below(last + 1)));
        items
    }
}
