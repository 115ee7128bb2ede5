//! Rig files, and recordings as files: reading, describing, drawing and refusing them.

use crate::support::{BODY, Folder, number};

const SHORT: &str = "frame = { planes = 2, step_mm = 60, top_mm = 360 }\n";

#[test]
fn a_bad_rig_file_is_refused_at_its_line() {
    let folder = Folder::new();
    folder.write("body.toml", BODY);
    for (line, part) in [
        ("frame.sweps = 3", "`sweeps`"),
        ("converter.bits = 11", "8, 10 or 12"),
        ("amplifier.gain_db = 90", "60 to 80"),
        ("frame.step_mm = 25", "multiples of 10"),
        ("frame.planes = 61", "1 to 60"),
        ("frame = { planes = 30, step_mm = 20 }", "the torso"),
        ("subject.heart_rate_bpm = nan", "30 to 180"),
        ("disturbances.mains_uv = -1", "from 0"),
        ("converter.rate_hz = 500", "simultaneous"),
    ] {
        folder.write("rig.toml", format!("# A rig\n{line}"));
        let words = "rig record body.toml --case healthy --rig rig.toml -o raw.edf";
        folder.fail(words, 1, &["rig.toml:2", part]);
    }
    folder.fail("rig record body.toml --case healthy --rig idael -o raw.edf", 1, &["`ideal`"]);
}

#[test]
fn clipping_is_flagged_wherever_it_passes() {
    let folder = Folder::with_recording(&format!("{SHORT}amplifier.gain_db = 70"));
    let info = folder.json("info raw.edf");
    assert!(info["events"].to_string().contains("OVERRANGE"));
    assert!(number(&info["channels"][7]["clipped"]) > 0.0);
    assert!(folder.succeed("acquire raw.edf -o m.h5").1.contains("clipped in every sweep"));
}

#[test]
fn recordings_and_measurements_are_drawn() {
    let folder = Folder::with_recording(SHORT);
    folder.succeed("acquire raw.edf -o m.h5");
    for (words, word) in [
        ("raw.edf --what raw --plane 1", "E19"),
        ("raw.edf --what processed", "E19"),
        ("raw.edf --what signal", "KAL"),
        ("raw.edf --what spectrum", "frequency"),
        ("m.h5 --what processed --plane 1", "p1E19"),
        ("m.h5 --what map", "front"),
        ("m.h5 --what strip", "front"),
        ("m.h5 --what ecg", "V6"),
        ("m.h5 --what compare --truth body.toml --case healthy", "measured"),
    ] {
        folder.succeed(&format!("plot {words} -o p.svg"));
        let svg = folder.text("p.svg");
        assert!(svg.contains(word) && !svg.contains("NaN"), "{words}");
    }
    folder.fail("plot raw.edf --what raw --plane 2 -o x.svg", 1, &["no plane 2"]);
    folder.fail("plot m.h5 --what heart -o x.svg", 1, &["no heart"]);
}

#[test]
fn an_edf_header_with_no_range_names_its_channel() {
    let folder = Folder::with_recording(SHORT);
    let mut bytes = folder.read("raw.edf");
    // The physical minima follow the labels, transducers and units of the 40 signals.
    let minimum = 256 + 40 * (16 + 80 + 8) + 8 * 2;
    bytes.copy_within(minimum..minimum + 8, minimum + 40 * 8);
    folder.write("raw.edf", bytes);
    let (_, said) = folder.succeed("info raw.edf");
    assert!(said.contains("raw.edf has no valid range") && said.ends_with(": E3\n"), "{said}");
    let channels = &folder.json("info raw.edf")["channels"];
    assert_eq!([&channels[2]["unit"], &channels[3]["unit"]], ["", "mV"]);
}

#[test]
fn no_changed_byte_of_an_edf_header_causes_a_panic() {
    let folder = Folder::new();
    folder.write("body.toml", BODY);
    let rig =
        "kind = 'simultaneous'\nconverter.rate_hz = 100\nelectrodes = { belts = 1, per_belt = 1 }";
    folder.record(rig, "--case healthy --duration-s 1");
    let whole = folder.read("raw.edf");
    let mut refused = 0;
    for (at, byte) in (0..1200).zip(b"-9e \0.0\xff+".iter().cycle()) {
        let mut bytes = whole.clone();
        bytes[at] = *byte;
        folder.write("raw.edf", bytes);
        let read = |mut replay: cardiofield::Replay| {
            std::iter::from_fn(|| cardiofield::Device::read(&mut replay).transpose())
                .try_for_each(|block| block.map(drop))
        };
        refused +=
            usize::from(cardiofield::Replay::open(folder.path("raw.edf")).and_then(read).is_err());
    }
    assert!((50..600).contains(&refused), "{refused}");
}

#[test]
fn a_wfdb_header_may_have_an_odd_date_and_a_byte_offset() {
    let folder = Folder::new();
    folder.write(
        "r.hea",
        "r 1 250 4 25:61:00 31/31/89\r\nr.dat 16+24 100(10)/uV 16 0 0 0 0 chest lead\r\n",
    );
    let samples = [110i16, -90, i16::MIN, 10].map(i16::to_le_bytes).concat();
    folder.write("r.dat", [vec![7; 24], samples].concat());
    folder.succeed("export r.hea --what signal -o s.csv");
    assert_eq!(folder.text("s.csv"), "time_s,chest lead (uV)\n0,1\n0.004,-1\n0.008,\n0.012,0\n");
    folder.write("r.hea", "r 1 250\nr.dat 999");
    folder.fail("info r.hea", 1, &["r.hea:2", "999"]);
}
