//! The library's recordings, rhythm and telemetry, through the public API alone.

use std::f64::consts::TAU;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::{Arc, Mutex};

use cardiofield::recording::{
    self, AcquireJob, Contents, Excerpt, FieldTripServer, Inspection, Interpolation, Mains,
    Purpose, RecordingInfo, RigOptions, SelfTest, Spectra, Sweeps, acquire_with,
};
use cardiofield::rhythm::{Beats, DetectorKind, Rhythm, RhythmFiles, RhythmJob, RhythmOptions};
use cardiofield::telemetry::{Marker, Telemetry, TelemetryOptions, implant};
use cardiofield::view::{ViewOptions, Viewer};
use cardiofield::{
    AcquireOptions, Block, Channel, Device, ErrorKind, Monitor, Progress, Recipe, Reference,
    Result, Rig,
};

use crate::support::{BODY, Folder, assert_within};

const RATE: u32 = 250;

/// Two electrodes, lead II and a pressure, for 28 s. The R peaks are at 0.4 s and every 0.8 s on.
#[derive(Clone)]
struct Bench {
    channels: Vec<Channel>,
    second: u32,
    /// From this second on, blocks lack their last channel.
    breaks_at: u32,
}

impl Bench {
    fn new() -> Self {
        let mut channels =
            ["a", "b", "II"].map(|label| Channel::new(label, "mV", RATE.into())).to_vec();
        channels[0].sensor = "x_mm=150 y_mm=0 z_mm=300 ref=wilson".into();
        channels[1].sensor = "x_mm=0 y_mm=150 z_mm=300".into();
        channels.push(Channel::new("ABP", "mmHg", RATE.into()));
        Self { channels, second: 0, breaks_at: u32::MAX }
    }

    fn beats() -> Beats {
        Beats::at((0..35).map(|beat| 0.4 + 0.8 * f64::from(beat)).collect())
    }
}

impl Device for Bench {
    fn channels(&self) -> &[Channel] {
        &self.channels
    }

    fn read(&mut self) -> Result<Option<Block>> {
        let mut counts = vec![Vec::new(); 4];
        for sample in self.second * RATE..(self.second + 1) * RATE {
            let time = f64::from(sample) / f64::from(RATE);
            let ecg = (-((time % 0.8 - 0.4) / 0.02).powi(2)).exp() + 0.001 * time.sin();
            let values = [2.0 * ecg, -ecg, ecg, 100.0 + 20.0 * (TAU * time / 0.8).sin()];
            for (counts, value) in counts.iter_mut().zip(values) {
                counts.push(value);
            }
        }
        counts.truncate(if self.second < self.breaks_at { 4 } else { 3 });
        self.second += 1;
        Ok((self.second <= 28).then(|| Block::new(counts, Vec::new())))
    }
}

fn changed<T: Default>(change: impl FnOnce(&mut T)) -> T {
    let mut options = T::default();
    change(&mut options);
    options
}

fn rig(name: &str, change: impl FnOnce(&mut RigOptions)) -> Result<Rig> {
    let mut options: RigOptions = changed(change);
    options.rig = Some(name.into());
    Rig::with_options(&Recipe::parse(BODY)?, &options, &Monitor::silent())
}

#[track_caller]
fn assert_refused<T>(outcome: Result<T>, words: &str) {
    let message = outcome.err().expect("it was accepted").to_string();
    assert!(
        message.contains(words) && message.contains("help: "),
        "`{words}` is not in: {message}"
    );
}

#[test]
fn an_own_device_gives_its_known_maps_rhythm_and_pressures() {
    let quiet = &Monitor::silent();
    let measured = acquire_with(&mut Bench::new(), &AcquireOptions::default(), quiet).unwrap();
    let maps = measured.maps();
    let r_peak = maps.potentials().row((-maps.sampling().time_s(0) * 250.0).round() as usize);
    assert_within(r_peak[0].into(), 1.98e-3..2.02e-3);
    assert_within(r_peak[1].into(), -1.01e-3..-0.99e-3);
    assert_within(measured.acquisition().heart_rate_bpm.unwrap(), 74.9..75.1);
    let inspect = |plane| Inspection::read(&mut Bench::new(), &Default::default(), plane, quiet);
    assert_eq!(inspect(0).unwrap().unwrap().channels.len(), 3);
    assert!(inspect(1).unwrap().is_none());

    let mut rhythm = Rhythm::of_device(&mut Bench::new(), &Default::default(), quiet).unwrap();
    assert_within(rhythm.measures.mean_rr_ms.unwrap(), 799.9..800.1);
    let score = rhythm.score_against(&Bench::beats(), 0.0).unwrap();
    assert_eq!([score.true_positives, score.false_negatives], [35, 0]);

    let study = Telemetry::of_device(&mut Bench::new(), &Default::default(), quiet).unwrap();
    assert_eq!(study.phases[0].marker, Marker::None);
    let pressure = study.windows[0].pressures_mmhg[0].unwrap();
    assert_within(pressure.systolic, 119.9..120.1);
    assert_within(pressure.diastolic, 79.9..80.1);

    let pulses = implant::encode(&mut Bench::new(), Some("ABP"), quiet).unwrap();
    for reading in implant::decode(&pulses).unwrap() {
        let truth = 100.0 + 20.0 * (TAU * reading.time_s / 0.8).sin();
        assert_within(reading.pressure_mmhg - truth, -2.0..2.0);
    }
}

#[test]
fn an_own_device_can_be_described_cut_and_transformed() {
    let quiet = &Monitor::silent();
    assert_eq!(Contents::read(&mut Bench::new(), quiet).unwrap().duration_s, 28.0);
    let excerpt = Excerpt::read_span(&mut Bench::new(), Some("ABP"), 1.0..3.0, quiet).unwrap();
    assert_eq!(excerpt.values.len(), 500);
    assert_within(excerpt.values[0], 119.999..120.001);
    let spectra = Spectra::read(&mut Bench::new(), Some("ABP"), quiet).unwrap();
    let power = spectra.frequencies_hz()[1] * spectra.channels()[0].densities.iter().sum::<f64>();
    assert_within(power, 198.0..202.0);
}

#[test]
fn a_run_is_recorded_with_its_truth_and_acquired() {
    let quiet = &Monitor::silent();
    let folder = Folder::new();
    let raw = folder.path("raw.edf");
    let short = |options: &mut RigOptions| {
        options.case = Some("healthy".into());
        options.duration_s = Some(30.0);
    };
    let recorded = rig("ck2", short).unwrap().record(&raw, quiet).unwrap();
    assert_eq!(recorded.purpose, Purpose::Maps);
    let info = RecordingInfo::read(&raw, quiet).unwrap();
    assert_eq!(info.contents.channels.len(), recorded.channels);

    let files = changed(|files: &mut RhythmFiles| files.reference = Some(recorded.truth_path));
    let job = RhythmJob::open(&raw, &RhythmOptions::default(), &files, quiet).unwrap();
    assert_eq!(job.run(quiet).unwrap().rhythm.score.unwrap().f1, 1.0);

    let open = |replace| AcquireJob::open(&raw, folder.path("m.h5"), replace, &Default::default());
    let acquired = open(false).unwrap().run(quiet).unwrap();
    for (gain, truth) in
        acquired.measurement.acquisition().gains.iter().zip(&recorded.truth.channels)
    {
        assert_within(gain.measured.unwrap() / truth.gain, 0.98..1.02);
    }
    assert_refused(open(false), "already exists");
    assert!(open(true).is_ok());
}

#[test]
fn a_self_test_finds_the_rigs_true_gains() {
    let mut rig = rig("ck2", |options| options.self_test = true).unwrap();
    let found = SelfTest::of_device(&mut rig, &Monitor::silent()).unwrap();
    assert_eq!(found.channels.len(), 20);
    for (found, truth) in found.channels.iter().zip(rig.truth().channels) {
        assert_within(found.gain / truth.gain, 0.99..1.01);
    }
    assert_refused(rig.record(Folder::new().path("a.edf"), &Monitor::silent()), "read already");
}

/// What each entry that takes a device makes of this one.
fn every_entry(device: &Bench, monitor: &Monitor) -> Vec<Result<()>> {
    let fresh = || device.clone();
    vec![
        acquire_with(&mut fresh(), &Default::default(), monitor).map(drop),
        Inspection::read(&mut fresh(), &Default::default(), 0, monitor).map(drop),
        SelfTest::of_device(&mut fresh(), monitor).map(drop),
        Contents::read(&mut fresh(), monitor).map(drop),
        Excerpt::read(&mut fresh(), Some("ABP"), monitor).map(drop),
        Spectra::read(&mut fresh(), None, monitor).map(drop),
        Rhythm::of_device(&mut fresh(), &Default::default(), monitor).map(drop),
        Telemetry::of_device(&mut fresh(), &Default::default(), monitor).map(drop),
        implant::encode(&mut fresh(), Some("ABP"), monitor).map(drop),
    ]
}

fn server(device: Bench, speed: f64) -> Result<FieldTripServer> {
    FieldTripServer::listen("127.0.0.1:0", Box::new(device), speed, None, &Monitor::silent())
}

fn viewer(device: Bench) -> Result<Viewer> {
    let options = changed(|options: &mut ViewOptions| options.listen = Some("127.0.0.1:0".into()));
    Viewer::of_device(Box::new(device), "bench", &options, &Monitor::silent())
}

#[test]
fn a_device_that_misbehaves_is_refused_everywhere() {
    let quiet = &Monitor::silent();
    let refused_at_once = |device: Bench, words: &str| {
        for outcome in every_entry(&device, quiet) {
            assert_refused(outcome, words);
        }
        assert_refused(server(device.clone(), 1.0), words);
        assert_refused(viewer(device), words);
    };
    refused_at_once(Bench { channels: Vec::new(), ..Bench::new() }, "no channels");
    for rate in [0.0, -250.0, f64::NAN, f64::INFINITY] {
        let mut device = Bench::new();
        device.channels[3].rate_hz = rate;
        refused_at_once(device, "samples a second");
    }
    for breaks_at in [0, 20] {
        let device = Bench { breaks_at, ..Bench::new() };
        let mut outcomes = every_entry(&device, quiet);
        outcomes.push(server(device, 1e6).unwrap().serve(quiet));
        for outcome in outcomes {
            assert_refused(outcome, "has 4 channels, but gave a block of 3");
        }
    }
}

#[test]
fn a_stopped_monitor_ends_every_entry() {
    let monitor = Monitor::silent();
    monitor.stop();
    for outcome in every_entry(&Bench::new(), &monitor) {
        assert_refused(outcome, "interrupted");
    }
}

#[test]
fn options_out_of_range_are_errors() {
    let quiet = &Monitor::silent();
    let acquire =
        |change: &dyn Fn(&mut _)| acquire_with(&mut Bench::new(), &changed(change), quiet);
    let rhythm = |change: &dyn Fn(&mut RhythmOptions)| {
        Rhythm::of_device(&mut Bench::new(), &changed(change), quiet)
    };
    let telemetry = |change: &dyn Fn(&mut TelemetryOptions)| {
        Telemetry::of_device(&mut Bench::new(), &changed(change), quiet)
    };
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert_refused(acquire(&|options: &mut AcquireOptions| options.rate = Some(bad)), "rate");
        assert_refused(acquire(&|options| options.torso_height = bad), "height");
        assert_refused(acquire(&|options| options.duration_s = Some(bad)), "duration_s");
        assert_refused(rhythm(&|options| options.bin_ms = bad), "bin_ms");
        assert_refused(rhythm(&|options| options.max_rr_ms = bad), "max_rr_ms");
        assert_refused(rhythm(&|options| options.strip_s = bad), "strip_s");
        assert_refused(rhythm(&|options| options.listen.refractory_ms = bad), "refractory_ms");
        assert_refused(telemetry(&|options| options.marker_mv = bad), "marker_mv");
        assert_refused(rig("ck2", |options| options.duration_s = Some(bad)), "duration_s");
        assert_refused(server(Bench::new(), bad), "speed");
        assert_refused(
            Rhythm::of_beats(Beats::at(vec![0.0, bad]), &Default::default()),
            "in order",
        );
        assert_refused(Excerpt::read_span(&mut Bench::new(), None, bad..9.0, quiet), "not a span");
    }
    assert_refused(acquire(&|options| options.reference = Some(Reference::Model)), "wilson");
    assert_refused(acquire(&|options| options.reject = vec![Sweeps::plane(7)]), "no sweep 7");
    assert_refused(telemetry(&|options| options.windows = Some(0)), "windows");
    assert_refused(rig("ck2", |_| {}), "none is chosen");
    assert_refused(implant::decode(&[5, 5]), "pulse 2");
    let clash = rhythm(&|options| options.listen.threshold = Some(0.5));
    assert_eq!(clash.unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn choices_are_parsed_by_name() {
    assert_eq!("60".parse::<Mains>().unwrap(), Mains::Hz60);
    assert_eq!("linear".parse::<Interpolation>().unwrap(), Interpolation::Linear);
    assert_refused("slop".parse::<DetectorKind>(), "did you mean `slope`");
}

#[test]
fn a_detectors_options_are_warned_of_when_the_beats_are_given() {
    let folder = Folder::new();
    folder.write("rr.txt", "800\n810\n790\n");
    let warnings = Arc::new(Mutex::new(Vec::new()));
    let heard = warnings.clone();
    let monitor = Monitor::new(move |news| {
        if let Progress::Warning(warning) = news {
            heard.lock().unwrap().push(warning.to_owned());
        }
    });
    let options = changed(|options: &mut RhythmOptions| options.listen.threshold = Some(0.5));
    let job = RhythmJob::open(folder.path("rr.txt"), &options, &Default::default(), &monitor);
    assert_eq!(job.unwrap().run(&monitor).unwrap().rhythm.measures.mean_rr_ms, Some(800.0));
    assert_eq!(*warnings.lock().unwrap(), ["--threshold has no effect on a list of beats"]);
}

#[test]
fn servers_serve_an_own_device_until_they_are_stopped() {
    let monitor = Monitor::silent();
    let stream = server(Bench::new(), 1e6).unwrap();
    let viewer = viewer(Bench::new()).unwrap();
    let url = stream.serving().url.clone();
    let address = viewer.page().address;
    let [for_stream, for_viewer] = [monitor.clone(), monitor.clone()];
    let threads = [
        std::thread::spawn(move || stream.serve(&for_stream)),
        std::thread::spawn(move || viewer.serve(&for_viewer)),
    ];

    let pressure = |device: &mut dyn Device| Excerpt::read(device, Some("ABP"), &monitor).unwrap();
    let received = pressure(&mut *recording::open(url).unwrap());
    assert_eq!(received.values.len(), 7000);
    for (received, sent) in received.values.iter().zip(pressure(&mut Bench::new()).values) {
        assert_within(received - sent, -1e-9..1e-9);
    }
    let mut browser = TcpStream::connect(address).unwrap();
    write!(browser, "GET / HTTP/1.1\r\nHost: {address}\r\nConnection: close\r\n\r\n").unwrap();
    let mut page = String::new();
    browser.read_to_string(&mut page).unwrap();
    assert!(page.starts_with("HTTP/1.1 200"), "{page}");

    monitor.stop();
    for thread in threads {
        thread.join().unwrap().unwrap();
    }
}
