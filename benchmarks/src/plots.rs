//! Scatter plots on log scales. A cross is a run that did not end with the right model.

use std::path::Path;

use itertools::Itertools;
use plotters::prelude::*;

use crate::Result;
use crate::record::Record;
use crate::summary::over_seeds;

const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(90, 90, 90),
];

/// A name, and points with whether each run ended well.
type Series<'a> = (&'a str, Vec<(f64, f64, bool)>);

pub fn draw(records: &[Record], out: &Path) -> Result<()> {
    for suite in over_seeds(records).chunk_by(|one, other| one.suite == other.suite) {
        let algorithms = suite
            .iter()
            .map(|run| run.algorithm.as_str())
            .unique()
            .sorted_by_key(|name| *name != "auto")
            .collect_vec();
        let series = |point: &dyn Fn(&Record) -> Option<(f64, u64)>| -> Vec<Series<'_>> {
            let points = |name: &str| {
                suite
                    .iter()
                    .filter(|run| run.algorithm == name)
                    .filter_map(|run| point(run).map(|(x, y)| (x.max(1.0), y.max(1) as f64, run.is_right())))
                    .collect()
            };
            algorithms.iter().map(|&name| (name, points(name))).collect()
        };
        let ours = |run: &Record| {
            suite.iter().find(|candidate| {
                candidate.algorithm == "auto" && candidate.system == run.system && run.algorithm != "auto"
            })
        };
        let plots = [
            (
                "tests",
                ["states of the system", "tests"],
                series(&|run| Some((run.states? as f64, run.tests))),
            ),
            (
                "queries",
                ["states of the system", "equivalence queries"],
                series(&|run| Some((run.states? as f64, run.equivalence_queries))),
            ),
            (
                "against",
                ["tests of auto", "tests of the other"],
                series(&|run| Some((ours(run)?.tests as f64, run.tests))),
            ),
        ];
        for (name, axes, series) in
            plots.iter().filter(|plot| plot.2.iter().any(|series| !series.1.is_empty()))
        {
            scatter(&out.join(format!("{}-{name}.svg", suite[0].suite)), *axes, series, *name == "against")?;
        }
    }
    Ok(())
}

fn scatter(path: &Path, [across, up]: [&str; 2], series: &[Series<'_>], diagonal: bool) -> Result<()> {
    let range = |axis: fn(&(f64, f64, bool)) -> f64| {
        let (least, most) =
            series.iter().flat_map(|series| &series.1).map(axis).minmax().into_option().unwrap_or((1.0, 1.0));
        10f64.powf(least.log10().floor())..2.0 * most
    };
    let (xs, ys) = (range(|point| point.0), range(|point| point.1));
    let area = SVGBackend::new(path, (640, 420)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(76)
        .build_cartesian_2d(xs.clone().log_scale(), ys.clone().log_scale())?;
    let whole = |value: &f64| format!("{value:.0}");
    chart
        .configure_mesh()
        .x_desc(across)
        .y_desc(up)
        .x_label_formatter(&whole)
        .y_label_formatter(&whole)
        .light_line_style(WHITE)
        .label_style(("sans-serif", 15))
        .draw()?;
    if diagonal {
        chart.draw_series(LineSeries::new(
            [xs.start.max(ys.start), xs.end.min(ys.end)].map(|end| (end, end)),
            BLACK,
        ))?;
    }
    for ((name, points), colour) in series.iter().zip(COLOURS).filter(|(series, _)| !series.1.is_empty()) {
        chart.draw_series(
            points.iter().filter(|point| !point.2).map(|&(x, y, _)| Cross::new((x, y), 3, colour)),
        )?;
        let finished = points
            .iter()
            .filter(|point| point.2)
            .map(|&(x, y, _)| Circle::new((x, y), 3, colour.mix(0.7).filled()));
        chart.draw_series(finished)?.label(*name).legend(move |at| Circle::new(at, 4, colour.filled()));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperLeft)
        .background_style(WHITE.mix(0.8))
        .label_font(("sans-serif", 15))
        .draw()?;
    Ok(area.present()?)
}
