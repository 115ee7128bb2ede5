//! What the causes of a `[body]` do to its beat, and which recipes and hearts are refused.
//! `validation/test_body_ecgs.py` reads its ECGs.

use std::sync::LazyLock;

use cardiofield::{Beat, Conductor, LeadField, Maps, Recipe};
use cardiofield_base::matrix::{peak, position_of_max};
use cardiofield_formats::volume::VolumeFile;
use proptest::prelude::*;

use crate::support::{Folder, assert_within, relative_error, seeded};

const COARSE: &str = "electrodes = { belts = 2, per_belt = 4 }\nbody.resolution_mm = 4\n";

/// The wave takes about 10 ms to cross an element, and the solver errs by a tenth where two meet.
const SLACK_MS: f64 = 1.0;

static BODY: LazyLock<Recipe> = LazyLock::new(|| Recipe::parse(COARSE).unwrap());
static FIELD: LazyLock<LeadField> = LazyLock::new(|| BODY.lead_field(Conductor::Bounded).unwrap());

fn with_case(keys: &str) -> Recipe {
    BODY.retuned(&format!("[body]\n[[case]]\nname = 'a'\n{keys}")).unwrap()
}

fn beat(keys: &str) -> Beat {
    let recipe = with_case(keys);
    recipe.heart().beat(&recipe.cases()[0])
}

fn maps(keys: &str) -> Maps {
    FIELD.apply(&beat(keys), BODY.sampling()).unwrap()
}

/// When each node of the ventricles fires, ms.
fn times(keys: &str) -> Vec<f64> {
    let mut times = vec![f64::INFINITY; BODY.shape.cells()];
    for firing in beat(keys).firings {
        times[firing.cell as usize] = 1e3 * f64::from(firing.inner.on);
    }
    times.split_off(BODY.shape.volume().unwrap().atrial_cells())
}

fn delays(keys: &str) -> Vec<f64> {
    times(keys).iter().zip(times("")).map(|(own, healthy)| own - healthy).collect()
}

#[test]
fn a_cut_branch_delays_its_own_wall_most_and_hastens_nothing() {
    let segments = &BODY.shape.volume().unwrap().ventricles.segments;
    for (block, latest) in [
        ("rbbb", &[0][..]),
        ("lbbb", &[5, 6, 11, 12]),
        ("lafb", &[1, 2, 6, 7, 12]),
        ("lpfb", &[4, 5, 10, 11]),
        ("lsfb", &[2, 3, 7, 8, 9, 13, 14]),
    ] {
        let delays = delays(&format!("block = ['{block}']"));
        assert!(delays.iter().all(|&delay| delay > -SLACK_MS), "{block}");
        let most = position_of_max(delays.iter().copied());
        assert!(latest.contains(&segments[most]), "{block}: segment {}", segments[most]);
        assert_within(delays[most], 3.0..130.0);
    }
}

#[test]
fn a_complete_block_leaves_the_p_wave_and_a_warning() {
    const BOTH: &str = "block = ['lbbb', 'rbbb']";
    assert!(times(BOTH).iter().all(|time| time.is_infinite()));
    assert!(with_case(BOTH).warnings()[0].contains("complete block"));
    let [blocked, healthy] = [BOTH, ""].map(|keys| maps(keys).ecg.into_vec());
    assert!(relative_error(&blocked[..12 * 150], &healthy[..12 * 150]) < 1e-5);
}

#[test]
fn a_pathway_hastens_the_wall_that_it_enters_and_delays_nothing() {
    let delays = delays("pathway = 'right-lateral-annulus'");
    assert!(delays.iter().all(|&delay| delay < SLACK_MS));
    let most = position_of_max(delays.iter().map(|delay| -delay));
    assert_eq!(BODY.shape.volume().unwrap().ventricles.segments[most], 0);
    assert_within(-delays[most], 50.0..200.0);
}

#[test]
fn a_condition_is_its_causes_and_a_harmless_lesion_is_nothing() {
    for (one, other) in [
        ("condition = 'lbbb'", "block = ['lbbb']"),
        ("condition = 'normal'", "lesions = [{ kind = 'scar', artery = 'lad', severity = 0 }]"),
        (
            "condition = 'old-inferior'",
            "lesions = [{ kind = 'scar', segments = [3, 4, 9, 10, 15] }]",
        ),
    ] {
        assert_eq!(maps(one).ecg, maps(other).ecg, "{one}");
    }
}

#[test]
fn ischemia_shifts_tq_against_st_and_a_scar_shifts_neither() {
    const V3: usize = 8;
    let level = |maps: &Maps, ms: usize| 1e3 * f64::from(maps.ecg.row(ms)[V3]);
    let [healthy, acute, old] =
        ["normal", "stemi-lad", "old-anterior"].map(|name| maps(&format!("condition = '{name}'")));
    assert_within(level(&acute, 0), -0.5..-0.1);
    assert_within(level(&acute, 310) - level(&healthy, 310), 0.1..0.5);
    assert_eq!(peak(old.ecg.row(0).to_vec()), 0.0);
    assert_within(level(&old, 310), -0.1..0.1);
}

proptest! {
    #![proptest_config(seeded(6))]
    #[test]
    fn a_wave_from_any_origin_reaches_every_node_no_faster_than_a_purkinje_fibre(
        ventricle in prop::sample::select(vec!["left", "right"]),
        [height, around, depth] in prop::array::uniform3(0.0..=1.0),
    ) {
        let keys = format!(
            "origin_ms = 50\n[case.origin]\nventricle = '{ventricle}'\n\
             apex_to_base = {height}\naround = {around}\ndepth = {depth}"
        );
        let origin = with_case(&keys).cases()[0].causes.origin.unwrap().position;
        let fastest = BODY.physiology.volume.as_ref().unwrap().conduction.purkinje_speed;
        let nodes = &BODY.shape.volume().unwrap().ventricles.mesh.nodes;
        for (node, time) in nodes.iter().zip(times(&keys)) {
            let soonest = 50.0 + 1e3 * (node - origin).norm() / fastest;
            prop_assert!((soonest - 0.01..300.0).contains(&time), "{time} against {soonest}");
        }
    }
}

#[test]
fn the_printed_recipe_gives_the_same_bits_on_one_thread() {
    let folder =
        Folder::with_bank(&format!("{COARSE}case = [{{ name = 'a', condition = 'stemi-rca' }}]"));
    folder.write("again.toml", folder.succeed("info b.h5 --recipe").0);
    let again =
        folder.command("bank again.toml -o again.h5").env("RAYON_NUM_THREADS", "1").output();
    assert!(again.unwrap().status.success());
    assert!(folder.read("b.h5") == folder.read("again.h5"));
}

#[test]
fn a_faulty_body_is_refused_at_its_line() {
    let case = |keys: &str| format!("body.resolution_mm = 4\n[[case]]\nname = 'a'\n{keys}");
    let lesion = |keys: &str| case(&format!("lesions = [{{ kind = 'scar', {keys} }}]"));
    let faults: &[(&str, &[&str])] = &[
        ("[body]\n[anatomy]", &["r.toml:2", "cannot be used together"]),
        ("[body]\n[population]\ncount = 3", &["r.toml:2", "[population]"]),
        ("[body]\ntorso = 'femal'", &["r.toml:2:9", "did you mean `female`"]),
        ("[body]\nresolution_mm = 0.002", &["r.toml:2:17", "from 0.8 to 4"]),
        ("[body]\nplace_heart = true", &["r.toml:2:15", "without a heart"]),
        ("[body]\nresolution_mm = 4\nheart_shift_mm = [90, 0, 0]", &["r.toml:3:18", "the torso"]),
        ("[body.conduction]\nroots = []", &["r.toml:2:9", "no root"]),
        ("[body.recovery]\nsag = 25", &["r.toml:2:7", "from 0 to 1"]),
        ("[[case]]\nname = 'a'\ncondition = 'lbbb'", &["r.toml:3:13", "needs a [body]"]),
        (&case("condition = 'stemi_lad'"), &["r.toml:4:13", "did you mean `stemi-lad`"]),
        (&case("block = ['LBBB']"), &["r.toml:4:10", "lbbb"]),
        (&case("origin = { segment = 18 }"), &["r.toml:4:22", "from 1 to 17"]),
        (&case("origin = { position_mm = [0, 0, 0] }"), &["r.toml:4:26", "from the ventricles"]),
        (&case("origin_ms = 9"), &["r.toml:4:13", "without an origin"]),
        (&case("origin = 'lv-apex'\ncondition = 'old-anterior'"), &["r.toml:4:10", "in a scar"]),
        (&case("origin = 'lvot'\ncondition = 'pvc-rvot'"), &["r.toml:4:10", "its own origin"]),
        (&case("zones = [{ site = 'inferior', diameter_mm = 9 }]"), &["r.toml:4:9", "use lesions"]),
        (&lesion("at = 'rvot'"), &["r.toml:4:12", "diameter_mm"]),
        (&lesion("artery = 'lad', segments = [1]"), &["r.toml:4:12", "exactly one place"]),
        (&lesion("segments = [0]"), &["r.toml:4", "from 1 to 17"]),
    ];
    let folder = Folder::new();
    for (recipe, parts) in faults {
        folder.write("r.toml", recipe);
        folder.fail("bank r.toml", 1, parts);
    }
}

#[test]
fn a_faulty_heart_is_refused_with_its_file() {
    let folder = Folder::new();
    folder.write("r.toml", COARSE);
    folder.succeed("export r.toml --what heart -o sound.vtu");
    let sound = VolumeFile::read(&folder.path("sound.vtu")).unwrap();
    let sound = VolumeFile { point_data: Vec::new(), ..sound };
    let refused = |keys: &str, spoil: fn(&mut VolumeFile), parts: &[&str]| {
        let mut file = sound.clone();
        spoil(&mut file);
        folder.write("mine.vtu", file.to_vtu());
        folder.write("r.toml", format!("[body]\nheart = 'mine.vtu'\n{keys}"));
        folder.fail("bank r.toml", 1, parts);
    };
    refused("", |file| file.tetrahedra[7].swap(0, 1), &["mine.vtu", "element 7 is inverted"]);
    refused(
        "",
        |file| {
            let count = file.points.len();
            file.points.extend_from_within(..);
            let twins = file.tetrahedra.iter().map(|element| element.map(|node| node + count));
            file.tetrahedra.extend(twins.collect::<Vec<_>>());
        },
        &["mine.vtu", "in 2 pieces"],
    );
    refused(
        "",
        |file| file.points.as_flattened_mut().iter_mut().for_each(|length| *length /= 1e3),
        &["mine.vtu", "across", "\"m\""],
    );
    refused(
        "place_heart = false",
        |file| file.points.iter_mut().for_each(|point| point[0] += 80.0),
        &["r.toml:2:9", "the heart", "the torso"],
    );
}
