//! A record as one set of channels, and the stretches of it that each header gives.

use std::path::Path;

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Result};

use super::header::{Header, Listed, Signal};
use super::segment::Segment;
use crate::in_any_case;
use crate::signals::{Channel, check_missing};
use crate::units::volts_in;

/// Over all of a record's segments.
const MAX_SIGNALS: usize = 2_000_000;

/// Which signal of a segment a channel is, and how its counts become the channel's.
#[derive(Debug, Clone, Copy)]
pub(super) struct Feed {
    pub signal: usize,
    pub scale: f64,
    pub offset: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Stretch {
    /// `None` where nothing was recorded.
    pub header: Option<Header>,
    pub frames: u64,
    /// One for each channel.
    pub feeds: Vec<Option<Feed>>,
}

#[derive(Debug, Clone)]
pub(super) struct Plan {
    pub channels: Vec<Channel>,
    pub per_frame: Vec<usize>,
    pub frame_rate: f64,
    pub stretches: Vec<Stretch>,
    pub warnings: Vec<String>,
}

impl Plan {
    pub fn read(path: &Path) -> Result<Self> {
        let master = Header::read(path)?;
        let headers = segment_headers(&master)?;
        let layout = headers.iter().flatten().next().unwrap_or(&master);
        if layout.signals.is_empty() {
            return Err(Error::input("the record has no signals")
                .in_file(path)
                .help("give its annotations to `cardiofield rhythm`"));
        }
        let mut plan = Self {
            channels: layout.signals.iter().map(|signal| signal.channel.clone()).collect(),
            per_frame: layout.signals.iter().map(|signal| signal.per_frame).collect(),
            frame_rate: master.frame_rate,
            stretches: Vec::new(),
            warnings: master.warnings.clone(),
        };
        if master.segments.is_empty() {
            let feed = |signal| Some(Feed { signal, scale: 1.0, offset: 0.0 });
            plan.add(&master, (0..master.signals.len()).map(feed).collect())?;
            return Ok(plan);
        }
        // A first segment of no length only lists the signals, which the others have in any order.
        let is_variable = master.segments[0].frames == 0;
        for (&Listed { frames, .. }, header) in master.segments.iter().zip(&headers) {
            let mut present = 0;
            if let Some(header) = header.clone().filter(|_| frames > 0) {
                let feeds =
                    plan.feeds(&header, is_variable).map_err(|x| x.in_file(&header.path))?;
                plan.warnings
                    .extend(header.warnings.first().cloned().filter(|_| plan.stretches.is_empty()));
                present = plan.add(&Header { frames: Some(frames), ..header }, feeds)?;
            }
            plan.stretches.push(Stretch {
                header: None,
                frames: frames - present,
                feeds: Vec::new(),
            });
        }
        let empty = plan.stretches.iter().filter(|stretch| stretch.header.is_none());
        let frames: f64 = empty.map(|stretch| stretch.frames as f64).sum();
        check_missing(frames / plan.frame_rate, &plan.channels).map_err(|x| x.in_file(path))?;
        plan.settle_scales();
        Ok(plan)
    }

    /// Returns how many frames are there.
    fn add(&mut self, header: &Header, feeds: Vec<Option<Feed>>) -> Result<u64> {
        let frames = Segment::open(header)?.frames;
        if let Some(stated) = header.frames.filter(|&stated| stated > frames) {
            let path = header.path.display();
            self.warnings.push(format!(
                "{path} is cut short: its signal files hold {frames} of {stated} frames"
            ));
        }
        self.stretches.push(Stretch { header: Some(header.clone()), frames, feeds });
        Ok(frames)
    }

    /// By label, unless the layout is fixed and the labels do not tell. They give values in each
    /// channel's unit.
    fn feeds(&self, header: &Header, is_variable: bool) -> Result<Vec<Option<Feed>>> {
        let Header { signals, frame_rate, .. } = header;
        let unlike = |cause: String| Error::input(cause).help("mend the header, or open it alone");
        let labelled = |channel: &Channel| {
            let mut found =
                (0..signals.len()).filter(|&at| signals[at].channel.label == channel.label);
            found.next().filter(|_| found.next().is_none())
        };
        let mut places: Vec<Option<usize>> = self.channels.iter().map(labelled).collect();
        if places.iter().flatten().count() != signals.len()
            || !is_variable && places.contains(&None)
        {
            if is_variable || signals.len() != places.len() {
                return Err(unlike("this segment's signals are not those of its record".into()));
            }
            places = (0..signals.len()).map(Some).collect();
        }
        let feed = |at: usize, signal: usize| {
            let Signal { channel: own, per_frame, .. } = &signals[signal];
            let unit = &self.channels[at].unit;
            let ratio = || Some(volts_in(&own.unit)? / volts_in(unit)?);
            let factor = if own.unit == *unit { Some(1.0) } else { ratio() };
            let is_alike = *per_frame == self.per_frame[at] && *frame_rate == self.frame_rate;
            let factor = factor.filter(|_| is_alike).ok_or_else(|| {
                unlike(format!(
                    "`{}` has another rate or unit in this segment",
                    clipped(&own.label)
                ))
            })?;
            Ok(Feed { signal, scale: factor * own.scale, offset: factor * own.offset })
        };
        let places = places.into_iter().enumerate();
        places.map(|(at, signal)| signal.map(|signal| feed(at, signal)).transpose()).collect()
    }

    /// A channel keeps its counts and limits if all segments agree on them; otherwise it has values.
    fn settle_scales(&mut self) {
        for (at, channel) in self.channels.iter_mut().enumerate() {
            let scale_of = |stretch: &Stretch| {
                let Feed { signal, scale, offset } = (*stretch.feeds.get(at)?)?;
                let limits = stretch.header.as_ref()?.signals[signal].channel.limits;
                Some(Channel { scale, offset, limits, ..channel.clone() })
            };
            let mut scales: Vec<Channel> = self.stretches.iter().filter_map(scale_of).collect();
            scales.dedup();
            let [only] = &scales[..] else {
                *channel = Channel::new(&channel.label, &channel.unit, channel.rate_hz);
                continue;
            };
            channel.clone_from(only);
            for feed in self.stretches.iter_mut().filter_map(|x| x.feeds.get_mut(at)?.as_mut()) {
                *feed = Feed { scale: 1.0, offset: 0.0, ..*feed };
            }
        }
    }
}

/// `None` for a gap.
fn segment_headers(master: &Header) -> Result<Vec<Option<Header>>> {
    let mut signals = 0;
    let header = |Listed { name, .. }: &Listed| {
        let path = in_any_case(master.path.with_file_name(format!("{name}.hea")));
        let header = (name != "~").then(|| Header::read(&path)).transpose()?;
        signals += header.as_ref().map_or(0, |header| header.signals.len());
        if signals > MAX_SIGNALS || header.as_ref().is_some_and(|own| !own.segments.is_empty()) {
            let message =
                format!("the segments have segments, or more than {MAX_SIGNALS} signals in all");
            return Err(Error::input(message)
                .in_file(&master.path)
                .help("open one segment's header"));
        }
        Ok(header)
    };
    master.segments.iter().map(header).collect()
}
