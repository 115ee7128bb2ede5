//! `cardiofield validate`

use super::Console;
use crate::Result;
use crate::tasks::validate;

pub(super) fn run(console: &Console) -> Result<()> {
    let validation = validate(console.counting("checks"))?;
    console.print(&validation)?;
    validation.require_passed()
}
