//! Banks and exports of a `[body]`.

use std::sync::LazyLock;

use cardiofield::export::{Part, Values};
use cardiofield::tasks::{Template, lead_field};
use cardiofield::{
    Bank, Conductor, Dataset, Matrix, Model, Monitor, Recipe, Selection, Shard, Source,
};
use cardiofield_formats::hdf5::{Reader, Writer};
use cardiofield_formats::volume::VolumeFile;
use serde_json::json;

use crate::support::{Folder, SMALL, assert_within, number, project_file, relative_error};

const COARSE: &str = "
body = { resolution_mm = 4 }
electrodes = { belts = 2, per_belt = 5 }
time = { rate_hz = 100, samples = 91 }
";
const CASES: &str = r#"case = [
    { name = "normal" },
    { name = "ischemia", lesions = [{ kind = "ischemia", artery = "lad" }] },
    { name = "scar", block = ["rbbb"], lesions = [{ kind = "scar", artery = "rca" }] },
    { name = "ectopic", origin = "rvot" },
]"#;
const REST: f64 = -0.085;

/// One recipe with its bank, which all tests read.
struct Shared {
    recipe: Recipe,
    computed: Dataset,
    bytes: Vec<u8>,
    warnings: Vec<String>,
}

static SHARED: LazyLock<Shared> = LazyLock::new(|| {
    let recipe = Recipe::parse(&format!("surface_potentials = true{COARSE}{CASES}")).unwrap();
    let folder = Folder::new();
    let built = Bank::build_with(&recipe, folder.path("b.h5"), None, &Monitor::silent()).unwrap();
    let computed = recipe.clone().into();
    Shared { recipe, computed, bytes: folder.read("b.h5"), warnings: built.warnings }
});

/// A folder with that bank as `b.h5`.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("b.h5", &SHARED.bytes);
    folder
}

fn open(folder: &Folder) -> Dataset {
    Dataset::open(folder.path("b.h5"), &Monitor::silent()).unwrap()
}

fn table(dataset: &Dataset, part: Part, case: &str) -> Matrix<f64> {
    match dataset.array(part, &Selection::case(case)).unwrap().into_values() {
        Values::Single(values) => values.map(f64::from),
        Values::Double(values) => values,
    }
}

fn bits(values: &Matrix<f64>) -> Vec<u64> {
    values.as_slice().iter().map(|value| value.to_bits()).collect()
}

fn point_data<'a>(file: &'a VolumeFile, name: &str) -> &'a [f64] {
    &file.point_data.iter().find(|attribute| attribute.name == name).expect(name).values
}

#[test]
fn a_beat_read_back_is_the_beat_that_made_the_maps() {
    let folder = folder();
    let bank = Bank::open(folder.path("b.h5")).unwrap();
    let heart = SHARED.recipe.heart();
    for case in SHARED.recipe.cases() {
        assert!(bank.beat(case.name()).unwrap() == heart.beat(case), "{}", case.name());
    }
    assert_eq!(bank.recipe().unwrap().to_toml(), bank.recipe_toml().unwrap());
}

#[test]
fn a_bank_and_its_recipe_export_the_same() {
    let folder = folder();
    let stored = open(&folder);
    for part in [Part::Nodes, Part::Cells, Part::Activation, Part::Transmembrane, Part::Surface] {
        let [a, b] = [&stored, &SHARED.computed].map(|dataset| table(dataset, part, "scar"));
        assert!(bits(&a) == bits(&b), "{part}");
    }
    for part in [Part::Maps, Part::Dipole, Part::SurfacePotentials] {
        let [a, b] = [&stored, &SHARED.computed].map(|dataset| table(dataset, part, "scar"));
        assert!(relative_error(a.as_slice(), b.as_slice()) < 1e-5, "{part}");
    }
    stored.save_heart(Some("scar"), folder.path("a.vtu")).unwrap();
    SHARED.computed.save_heart(Some("scar"), folder.path("b.vtu")).unwrap();
    assert!(folder.read("a.vtu") == folder.read("b.vtu"));
}

#[test]
fn moments_times_a_cases_lead_field_give_its_maps() {
    let dataset = &SHARED.computed;
    for case in ["ischemia", "scar"] {
        let maps = table(dataset, Part::Maps, case);
        let field = table(dataset, Part::LeadField, case);
        let product = table(dataset, Part::Moments, case).times(&field).unwrap();
        assert!(relative_error(product.as_slice(), maps.as_slice()) < 1e-3, "{case}");
    }
    for (part, unit) in [(Part::Moments, "V"), (Part::LeadField, "V/V"), (Part::Dipole, "A m")] {
        assert_eq!(dataset.array(part, &Selection::case("scar")).unwrap().unit(), Some(unit));
    }
}

#[test]
fn dead_nodes_never_fire_and_stay_at_the_healthy_rest() {
    let folder = folder();
    let bank = open(&folder);
    let nodes = table(&bank, Part::Nodes, "scar").shape()[0];
    let activation = table(&bank, Part::Activation, "scar");
    let potentials = table(&bank, Part::Transmembrane, "scar");
    assert_eq!(activation.shape(), [nodes, 3]);
    assert_eq!(potentials.shape(), [91, nodes]);
    let dead: Vec<usize> = (0..nodes).filter(|&node| activation.row(node)[2] == 1.0).collect();
    assert_within(dead.len() as f64 / nodes as f64, 0.02..0.5);
    for node in dead {
        assert!(activation.row(node)[0].is_nan());
        assert!(potentials.column(node).iter().all(|volts| (volts - REST).abs() < 1e-8));
    }
    let ischemic = table(&bank, Part::Transmembrane, "ischemia");
    assert!(ischemic.row(0).iter().any(|&volts| volts > REST + 0.001));
}

#[test]
fn only_an_unfinished_beat_is_warned_of() {
    assert_eq!(SHARED.warnings, [""; 0], "a raised rest and silent atria are as meant");
    let short = COARSE.replace("samples = 91", "samples = 30");
    let short = short.replace("resolution_mm = 4", "resolution_mm = 4, conduction.sinus_ms = 0");
    let recipe = Recipe::parse(&format!("conductors = ['homogeneous']{short}")).unwrap();
    let folder = Folder::new();
    let built = Bank::build_with(&recipe, folder.path("b.h5"), None, &Monitor::silent()).unwrap();
    let [late, early] = &built.warnings[..] else { panic!("{:?}", built.warnings) };
    assert!(late.contains("time.samples"), "{late}");
    assert!(early.contains("body.conduction.sinus_ms"), "{early}");
}

#[test]
fn info_tells_the_body_and_each_cases_causes() {
    let folder = folder();
    let info = folder.json("info b.h5");
    let nodes = table(&open(&folder), Part::Nodes, "normal").shape()[0];
    assert_eq!(info["version"], 2);
    assert_eq!(info["body"]["nodes"], nodes);
    assert_within(number(&info["body"]["tetrahedra"]) / nodes as f64, 2.0..7.0);
    let text = folder.succeed("info b.h5").0;
    for line in [
        "male torso, built-in heart",
        "normal: the normal beat",
        r#"scar: block = ["rbbb"], lesions = [{ kind = "scar", artery = "rca" }]"#,
        r#"ectopic: origin = "rvot""#,
    ] {
        assert!(text.contains(line), "`{line}` is not in {text}");
    }
    assert_eq!(folder.succeed("info b.h5 --recipe").0.trim(), SHARED.recipe.to_toml().trim());
}

#[test]
fn shards_merge_into_the_same_bank_and_finished_ones_are_kept() {
    let recipe = Recipe::parse(&format!("conductors = ['homogeneous']{COARSE}{CASES}")).unwrap();
    let folder = Folder::new();
    let build = |index| {
        let shard = Shard::new(index, 2).unwrap();
        let path = folder.path("parts").join(shard.file_name());
        Bank::build_with(&recipe, path, Some(shard), &Monitor::silent()).unwrap()
    };
    assert!(build(0).seconds.is_some());
    assert!(build(0).seconds.is_none());
    assert_eq!(build(1).outline.body.unwrap().causes[1], r#"origin = "rvot""#);
    assert_eq!(folder.json("merge parts -o merged.h5")["version"], 2);

    let whole = Bank::build(&recipe, folder.path("whole.h5"), |_| {}).unwrap();
    for name in ["merged.h5", "parts"] {
        let joined = Bank::open(folder.path(name)).unwrap();
        joined.verify().unwrap();
        for case in whole.cases() {
            let [a, b] = [&joined, &whole].map(|bank| bank.maps(case, "homogeneous").unwrap());
            assert!(a == b && joined.beat(case).unwrap() == whole.beat(case).unwrap(), "{case}");
        }
    }
}

#[test]
fn an_exported_heart_works_again_and_its_bank_needs_no_file() {
    let folder = folder();
    folder.succeed("export b.h5 --case scar --what heart -o heart.vtu");
    let first = VolumeFile::read(&folder.path("heart.vtu")).unwrap();
    let own = COARSE.replace("resolution_mm = 4", "heart = 'heart.vtu', place_heart = false");
    folder.write("own.toml", format!("conductors = ['homogeneous']{own}{CASES}"));
    folder.succeed("bank own.toml -o own.h5");
    std::fs::remove_file(folder.path("heart.vtu")).unwrap();

    assert_eq!(folder.json("info own.h5")["body"]["heart"], "own");
    let bank = Bank::open(folder.path("own.h5")).unwrap();
    Dataset::from(bank.recipe().unwrap()).save_heart(Some("scar"), folder.path("2.vtu")).unwrap();
    let second = VolumeFile::read(&folder.path("2.vtu")).unwrap();
    assert!(first.tetrahedra == second.tetrahedra);
    assert!(relative_error(second.points.as_flattened(), first.points.as_flattened()) < 1e-9);
    for name in ["fibre", "apex_to_base", "around", "depth", "ventricle", "segment", "lesion"] {
        assert!(
            relative_error(point_data(&second, name), point_data(&first, name)) < 1e-6,
            "{name}"
        );
    }
    let times =
        point_data(&first, "activation_ms").iter().zip(point_data(&second, "activation_ms"));
    for (a, b) in times {
        assert!((a - b).abs() < 0.5 || a.is_nan() && b.is_nan(), "{a} and {b}");
    }
}

#[test]
fn an_attribute_holds_a_recipe_of_many_megabytes() {
    let folder = Folder::new();
    let recipe = "a heart as text\n".repeat(1_000_000);
    let mut file = Writer::create(&folder.path("f.h5"), "test", 1).unwrap();
    file.attribute("recipe", &recipe).unwrap();
    file.array("rate", &[1], "Hz", &[1.0]).unwrap();
    file.finish().unwrap();
    let file = Reader::open(&folder.path("f.h5"), "test", 1).unwrap();
    assert!(file.attribute("recipe").unwrap() == recipe);
}

#[test]
fn the_rows_of_field_are_the_sources_that_solvers_use() {
    let recipe = &SHARED.recipe;
    for (source, part) in
        [(Source::DoubleLayer, Part::HeartSurface), (Source::SurfacePotential, Part::Surface)]
    {
        let vertices = table(&SHARED.computed, part, "normal").column_range(0..3);
        let model = Model::new(&recipe.anatomy(), source).unwrap();
        let positions = model.sources().unwrap().positions();
        assert!(relative_error(vertices.as_slice(), positions.as_flattened()) < 1e-9);
        let field = lead_field(recipe, source, Conductor::Bounded).unwrap();
        assert_eq!(field.shape(), [positions.len(), 10]);
    }
}

#[test]
fn wrong_exports_are_refused_with_a_remedy() {
    let folder = folder();
    folder.fail("export b.h5 --what heart -o h.vtu", 1, &["4 cases", "--case"]);
    folder.fail("export b.h5 --what transmembrane -o v.npy", 1, &["4 cases", "--case"]);
    let heart = "export b.h5 --case scar --what heart";
    folder.fail(&format!("{heart} -o h.npy"), 2, &[".vtu"]);
    folder.fail(&format!("{heart} --channel 0 -o h.vtu"), 2, &["--channel"]);
    folder.fail(&format!("{heart} --time-ms 5 -o h.vtu"), 2, &["--time-ms"]);
    folder.fail("export b.h5 --what surface --time-ms 5 -o s.vtk", 2, &["every instant"]);
    let notice = folder.succeed("export b.h5 --what nodes --conductor bounded -o n.npy").1;
    assert!(notice.contains("--conductor has no effect"));

    folder.write("sphere.toml", SMALL);
    for wanted in
        ["nodes -o n.npy", "transmembrane -o v.npy", "transmembrane -o v.vtk", "heart -o h.vtu"]
    {
        folder.fail(&format!("export sphere.toml --case zone --what {wanted}"), 1, &["[body]"]);
    }
}

#[test]
fn the_template_has_a_case_for_every_condition_and_examples_that_work() {
    let text = Template::Body.text();
    let (listed, examples) = text.split_at(text.find("# [[case]]").unwrap());
    let conditions = cardiofield_model::recipe::conditions();
    assert_eq!(listed.matches("[[case]]").count(), conditions.len());
    for name in &conditions {
        assert!(listed.contains(&format!("name = \"{name}\"\ncondition = \"{name}\"\n")), "{name}");
    }
    let uncommented = |example: &str| {
        let keys = example.split("\n\n").next().unwrap();
        format!("[[case]]{}\n", keys.replace("\n# ", "\n"))
    };
    let examples: Vec<String> = examples.split("# [[case]]").skip(1).map(uncommented).collect();
    let coarse = listed.replace("resolution_mm = 2", "resolution_mm = 4");
    let recipe = Recipe::parse(&(coarse + &examples.concat())).unwrap();
    assert_eq!(recipe.cases().len(), conditions.len() + 4);
    assert_eq!(recipe.warnings(), [""; 0]);
}

#[test]
fn only_a_body_needs_format_2_and_a_newer_format_is_refused() {
    let folder = Folder::with_bank(SMALL);
    assert_eq!(folder.json("info b.h5")["version"], 1);
    let mut file = Writer::create(&folder.path("new.h5"), "cardiofield-bank", 3).unwrap();
    file.array("rate", &[1], "Hz", &[1.0]).unwrap();
    file.finish().unwrap();
    folder.fail("info new.h5", 1, &["version 3", "up to 2", "newer"]);
}

/// As if a later release filled the same surface with other tetrahedra.
#[test]
fn a_recipe_that_gives_other_cells_than_the_stored_ones_is_refused() {
    let folder = Folder::new();
    let stored =
        Reader::open(&project_file("tests/files/body-v2.h5"), "cardiofield-bank", 2).unwrap();
    let mut file = Writer::create(&folder.path("b.h5"), "cardiofield-bank", 2).unwrap();
    file.attribute("recipe", "body.resolution_mm = 3.7").unwrap();
    file.attribute("reference", "model").unwrap();
    for path in stored.datasets() {
        file.copy(&stored, path, path).unwrap();
    }
    file.finish().unwrap();
    folder.fail("export b.h5 --what lead-field -o f.npy", 1, &["another heart", "--recipe"]);
    folder.succeed("export b.h5 --what transmembrane -o v.npy");
}

/// Nothing here builds the file's recipe, so no default of today's can matter.
#[test]
fn a_bank_of_format_2_opens_whole() {
    let folder = Folder::new();
    folder.write("b.h5", std::fs::read(project_file("tests/files/body-v2.h5")).unwrap());
    assert_eq!(folder.json("info b.h5")["cases"], json!(["mixed"]));
    let bank = open(&folder);
    let heart = folder.json("export b.h5 --what heart -o heart.vtu");
    assert_eq!([&heart["nodes"], &heart["tetrahedra"]], [7694, 26259]);
    let activation = table(&bank, Part::Activation, "mixed");
    assert_eq!(activation.rows().filter(|row| row[0].is_nan()).count(), 321);
    // Over the nodes at each sample, from the file's event times in NumPy.
    let means = [
        -0.0819860, -0.0819860, 0.0099755, 0.0113152, -0.0542386, -0.0819860, -0.0819860,
        -0.0819860,
    ];
    let potentials = table(&bank, Part::Transmembrane, "mixed");
    for (row, mean) in potentials.rows().zip(means) {
        assert!((row.iter().sum::<f64>() / row.len() as f64 - mean).abs() < 1e-6);
    }
}
