//! The direct kernel against the processor's limit.

use crate::process::heading;

pub fn run() {
    heading(&["Instruction set", "G iterations/s", "FMA ceiling", "Share"]);
    for speed in brot::measure::kernel_speeds() {
        let (achieved, ceiling) = (speed.achieved / 1e9, speed.ceiling / 1e9);
        println!("| {} | {achieved:.1} | {ceiling:.1} | {:.0}% |", speed.instruction_set, 100.0 * achieved / ceiling);
    }
}
