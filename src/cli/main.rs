fn main() {
    for n in ["gtlc", "gpc", "gpc-draft"] {
        let t = std::time::Instant::now();
        match derive::table::Table::load(n) {
            Ok(x) => {
                println!("{n} {:?}", t.elapsed());
                for d in x.lint() {
                    println!("{d}")
                }
            }
            Err(e) => {
                for d in e {
                    println!("{d}")
                }
            }
        }
    }
}
