//! The examples under each command's help.

use clap::Command;

/// A command's example is every line here that begins with its name.
const EXAMPLES: &str = "\
bank
bank people.toml --shard 0/8
merge bank/people -o people.h5
view bank/published.h5
view zone.h5 --truth bank/published.h5 --case inferior-30mm
view fieldtrip://127.0.0.1:1972
info bank/published.h5
export bank/published.h5 --case inferior-30mm --what maps -o maps.npy
export body.toml --case lbbb --what heart -o heart.vtu
export raw.edf --what signal --channel II -o lead.csv
field --dipoles dipoles.csv -o volts.csv
field mine.toml --source double-layer -o transfer.npy
compare bank/published.h5
compare measurement.h5 --truth bank/published.h5 --case inferior-30mm
plot bank/published.h5 --case inferior-30mm --what strip -o strip.png
plot e.h5 --truth body.h5 --case pvc-rvot -o beside.png
plot raw.edf --what raw --plane 8 -o sweeps.svg
rig record --case inferior-30mm -o raw.edf
rig record --case healthy --rig telemetry -o telemetry.edf
rig serve --case healthy --speed 10
rig serve raw.edf
acquire raw.edf -o measurement.h5
acquire patient.bdf --layout vest.csv -o patient.h5
self-test test.edf
analyze bank/published.h5 --case healthy -o loops.png
moving-dipole bank/published.h5 --case healthy
invert bank/published.h5 --case inferior-30mm --snr-db 30 --method zone -o zone.h5
invert maps.mat --transfer a.npy --source-mesh heart.ply --source surface-potential -o e.h5
invert body.h5 --case pvc-rvot --ecg --method origin -o e.h5
score zone.h5 --truth bank/published.h5 --case inferior-30mm
study ck2.study.toml -o results
benchmark -o results
benchmark -o results --name mine -- python3 solver.py
rhythm 100.hea --reference 100.atr -o rhythm.png -o beats.csv
telemetry telemetry.edf -o trend.png
implant encode telemetry.edf -o pulses.txt
implant decode pulses.txt -o pressure.csv
validate
recipe > mine.toml
recipe body > body.toml
recipe study > ck2.study.toml
completions bash > cardiofield.bash";

fn of(name: &str) -> Vec<&'static str> {
    let begins = |line: &&str| {
        line.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with(' '))
    };
    EXAMPLES.lines().filter(begins).collect()
}

/// Adds them to the subcommands of `command`, whose words so far are `above`.
pub(super) fn attach(command: Command, above: &str) -> Command {
    command.mut_subcommands(|own| {
        let name = format!("{above}{}", own.get_name());
        let remark = own.get_after_help().map_or(String::new(), |remark| format!("{remark}\n\n"));
        let lines: String =
            of(&name).iter().map(|line| format!("\n  cardiofield {line}")).collect();
        attach(own.after_help(format!("{remark}Examples:{lines}")), &format!("{name} "))
    })
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;
    use crate::cli::Arguments;

    fn assert_explained(command: &Command, above: &str) {
        for own in command.get_subcommands() {
            let name = format!("{above}{}", own.get_name());
            assert!(!of(&name).is_empty(), "{name} has no example");
            for flag in own.get_arguments() {
                assert!(flag.get_help().is_some(), "{name} {flag}");
            }
            assert_explained(own, &format!("{name} "));
        }
    }

    #[test]
    fn every_command_and_flag_is_explained_and_every_example_parses() {
        assert_explained(&Arguments::command(), "");
        for line in EXAMPLES.lines() {
            let words =
                ["cardiofield"].into_iter().chain(line.split(' ').take_while(|word| *word != ">"));
            Arguments::command()
                .try_get_matches_from(words)
                .unwrap_or_else(|error| panic!("{line}: {error}"));
        }
    }
}
