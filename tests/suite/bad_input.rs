//! Faults are refused at their place, and odd but sound files are read.

use crate::support::{Folder, SMALL};

#[test]
fn a_faulty_recipe_is_refused_at_its_line() {
    let zone = |keys: &str| format!("[[case]]\nname = 'a'\nzones = [{{ {keys} }}]");
    let faults: [(&str, &[&str]); 25] = [
        ("[torso]\nradius = 155", &["r.toml:2:1", "did you mean `radius_mm`"]),
        ("[hart]", &["r.toml:1:2", "did you mean `heart`"]),
        (&zone("site = 'inferoir', diameter_mm = 9"), &["r.toml:3:19", "did you mean `inferior`"]),
        (
            &zone("site = 'inferior', diameter_mm = 0"),
            &["r.toml:3:45", "case[0].zones[0].diameter_mm"],
        ),
        (&zone("site = 'inferior'"), &["r.toml:3", "diameter_mm"]),
        (&zone("site = 'inferior', theta_deg = 3, diameter_mm = 9"), &["r.toml:3", "either site"]),
        (&zone("site = 'inferior', diameter_mm = 9, slowdown = inf"), &["slowdown is inf"]),
        (&zone("site = 'inferior', diameter_mm = 9, layer = 'outter'"), &["did you mean `outer`"]),
        ("[heart]\nradius_mm = -5", &["r.toml:2:13", "from 1 to 1000"]),
        ("[torso]\nheight_mm = nan", &["r.toml:2:13", "NaN"]),
        ("[torso]\nradius_mm = 0.155", &["r.toml:2:13", "metres", "write 155"]),
        ("[heart]\ncenter_mm = [0.036, 0.032, 0.333]", &["r.toml:2:13", "metres"]),
        ("[heart]\ncenter_mm = [105, 0, 333]", &["r.toml:2:13", "touches"]),
        ("[heart]\ncenter_mm = [1, 2]", &["three"]),
        ("[torso]\nheight_mm = 350", &["r.toml:2:13", "top wall"]),
        ("[heart]\ncells = 10000000000", &["r.toml:2:9", "2000000"]),
        ("[heart]\ncells = 1e4", &["r.toml:2:9", "whole number"]),
        ("[[case]]\nname = 'a'\n[[case]]\nname = 'a'", &["r.toml:4:8", "two cases"]),
        ("[case]\nname = 'a'", &["[[case]]"]),
        ("conductors = ['bounded', 'bonded']", &["r.toml:1:26", "did you mean `bounded`"]),
        ("reference = 'Wilson'", &["did you mean `wilson`"]),
        ("[electrodes]\nbelts = 3\nfile = 'x.csv'", &["two ways"]),
        ("[electrodes]\nfile = 'x.csv'", &["r.toml:2:8", "x.csv"]),
        ("[time]\nsamples = 100000", &["r.toml:2:11", "fewer"]),
        (&format!("seed = {}", "[".repeat(100_000)), &["r.toml:1"]),
    ];
    let folder = Folder::new();
    for (recipe, parts) in faults {
        folder.write("r.toml", recipe);
        folder.fail("bank r.toml", 1, parts);
    }
}

#[test]
fn faulty_tables_are_refused_at_their_row() {
    let folder = Folder::new();
    folder.write("r.toml", "electrodes.file = 'l.csv'");
    for (row, part) in [
        ("b,140,0,300", "15 mm off"),
        ("b,0.155,0,0.3", "metres"),
        ("a,0,155,9", "two electrodes"),
        ("b,155,0,520", "20 mm off"),
    ] {
        folder.write("l.csv", format!("label,x_mm,y_mm,z_mm\na,155,0,100\n{row}\n"));
        folder.fail("bank r.toml", 1, &["l.csv:3", part]);
    }
    for (row, part) in [
        ("0.2,0,0.3", "outside"),
        ("0,0,0.5", "outside"),
        ("36,32,333", "millimetres"),
        ("0.1549,0,0.3", "too near"),
    ] {
        folder.write("d.csv", format!("x_m,y_m,z_m,px,py,pz\n{row},1,0,0\n"));
        folder.fail("field --dipoles d.csv -o out.npy", 1, &["d.csv:2", part]);
    }
}

#[test]
fn wrong_flags_say_what_would_be_right() {
    let folder = Folder::with_bank(SMALL);
    folder.fail("export b.h5 --what maps -o m.npy", 1, &["--case"]);
    folder.fail("export b.h5 --what maps --case zoen -o m.npy", 1, &["did you mean `zone`"]);
    folder.fail("export b.h5 --what ecg --case zone --channel V7 -o m.npy", 1, &["V6"]);
    folder.fail("export b.h5 --what maps --case zone -o m.xlsx", 2, &[".npy"]);
    folder.fail("export b.h5 --what ecg --case zone -o m.vtk", 2, &[".csv"]);
    folder.fail("plot b.h5 --time-ms 900 -o m.png", 1, &["0 to 550"]);
    folder.fail("bank --threads 0", 2, &["--threads"]);
    folder.fail("bank missing.toml", 1, &["missing.toml"]);
    folder.fail("bank b.h5 -o b.h5", 2, &["both an input and the output"]);
    folder.fail("info r.toml", 1, &["r.toml"]);
}

#[test]
fn doubtful_recipes_are_built_with_a_warning() {
    let folder = Folder::new();
    let warnings = |recipe: &str| {
        folder.write("r.toml", format!("heart.cells = 500\nelectrodes.belts = 2\n{recipe}"));
        folder.succeed("bank r.toml").1
    };
    assert!(
        warnings("case = [{ name = 'a', zones = [{ site = 'inferior', diameter_mm = 0.5 }] }]")
            .contains("covers no cell")
    );
    assert!(
        warnings("case = [{ name = 'a', zones = [{ site = 'inferior', diameter_mm = 0.03 }] }]")
            .contains("metres")
    );
    for samples in [250, 500, 850] {
        assert!(warnings(&format!("time.samples = {samples}")).contains("cut off"), "{samples}");
    }
    assert!(
        warnings("heart.stimuli = [{ site = 'inferior', time_ms = 0 }]")
            .contains("cut off at the start")
    );
    assert!(!warnings("").contains("warning"));
}

#[test]
fn files_saved_on_windows_give_the_same_bank() {
    let folder = Folder::new();
    let recipe = "# Банк\r\nheart.cells = 500\r\nelectrodes.file = 'l.csv'\r\n[[case]]\r\nname = 'норма'\r\n";
    let layout =
        "Жилет\r\n\r\nLabel;X_MM;Y_mm;Z_mm\r\nгрудь;155,0;0;300,5\r\n;;;\r\nбок;0;155;200\r\n";
    let build = |recipe: &[u8], layout: &[u8]| {
        folder.write("r.toml", recipe);
        folder.write("l.csv", layout);
        folder.succeed("bank r.toml -o b.h5");
        folder.succeed("export b.h5 --case норма --what maps -o m.csv");
        folder.text("m.csv")
    };
    let plain = build(
        recipe.as_bytes(),
        "label,x_mm,y_mm,z_mm\nгрудь,155,0,300.5\nбок,0,155,200".as_bytes(),
    );
    assert!(plain.starts_with("time_s,грудь (V vs model),бок (V vs model)\n"));
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| format!("\u{feff}{text}").into_bytes(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| encoding_rs::WINDOWS_1251.encode(text).0.into_owned(),
    ];
    for encode in encodings {
        assert_eq!(build(&encode(recipe), &encode(layout)), plain);
    }
}

#[test]
fn a_users_text_stays_text() {
    let folder = Folder::with_bank(
        r#"heart.cells = 500
        electrodes.layout = [{ label = "=1+1", x_mm = 155, y_mm = 0, z_mm = 300 }]
        case = [{ name = "<script>&" }]"#,
    );
    folder.succeed("plot b.h5 -o m.svg");
    assert!(
        folder.text("m.svg").contains("&lt;script&gt;&amp;")
            && !folder.text("m.svg").contains("<script")
    );
    folder.succeed("export b.h5 --what electrodes -o e.csv");
    assert!(folder.text("e.csv").contains("\n'=1+1,0.155,"));
}
