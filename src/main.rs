//! The `cardiofield` command.

fn main() -> std::process::ExitCode {
    cardiofield::run_command_line()
}
