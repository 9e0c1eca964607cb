//! With the `grey` palette, a pixel's level is its position in the palette.

use crate::sandbox::{Row, SMALL, Sandbox};

fn grey(options: &str) -> Vec<Row> {
    let rows =
        Sandbox::with(SMALL).rows(&format!("--set colour.palette=grey --set fractal.max_iterations=60 {options}"));
    assert!(rows.iter().filter(|row| row.count < 0).all(|row| row.colour == [0; 3] && row.smooth.is_nan()));
    rows.into_iter().filter(|row| row.count >= 0).collect()
}

#[track_caller]
fn assert_positions(rows: &[Row], position: impl Fn(&Row) -> f64) {
    for row in rows {
        assert!((f64::from(row.colour[0]) - 255.0 * position(row)).abs() < 0.65, "{row:?} is not at {}", position(row));
    }
}

#[test]
fn smooth_and_banded_repeat_with_period_and_offset() {
    assert_positions(&grey("--set colour.period=7.3 --set colour.offset=0.25"), |row| {
        (row.smooth / 7.3 + 0.25).fract()
    });
    let banded = grey("--set colour.method=banded --set colour.period=8 --set colour.offset=-0.5");
    assert_positions(&banded, |row| (row.count as f64 / 8.0 + 0.5).fract());
    let mirrored = grey("--set colour.period=5 --set colour.mirror=true");
    assert_positions(&mirrored, |row| 1.0 - (row.smooth / 5.0 % 2.0 - 1.0).abs());
}

#[test]
fn linear_runs_once_from_end_to_end() {
    let rows = grey("--set colour.method=linear --set fractal.max_iterations=12");
    assert!(rows.iter().any(|row| row.count == 12));
    assert_positions(&rows, |row| row.count as f64 / 12.0);
}

#[test]
fn histogram_gives_the_share_of_lower_counts() {
    let rows = grey("--set colour.method=histogram --set viewport.rotation=10");
    assert_positions(&rows, |row| {
        rows.iter().filter(|other| other.smooth < row.smooth).count() as f64 / rows.len() as f64
    });
}

#[test]
fn distance_is_that_to_a_known_set() {
    // The Julia set of 0 is the unit circle, and the estimate for it is exactly r ln r.
    let rows = grey(
        "--set colour.method=distance --set colour.range=1 --set fractal.type=julia --set fractal.c=[0,0] --set viewport.zoom=1",
    );
    assert_positions(&rows, |row| {
        let radius = (row.x - 47.5).hypot(row.y - 31.5) / 16.0;
        (radius * radius.ln() / 4.0).min(1.0).powf(0.25)
    });
}

#[test]
fn contours_lie_on_whole_counts() {
    let rows =
        grey("--set colour.method=contour --set colour.line_spacing=1 --set colour.line_colour=red --size 400x300");
    let is_red = |row: &&Row| row.colour[0] > 240 && row.colour[1] < 30;
    assert!(rows.iter().filter(is_red).count() > 300);
    assert!(rows.iter().filter(is_red).all(|row| (row.smooth - row.smooth.round()).abs() < 0.1));
}

#[test]
fn lighting_brightens_the_side_that_faces_it() {
    let disc = "--set fractal.type=julia --set fractal.c=[0,0] --set viewport.zoom=1 --set colour.palette=['gray'] --set colour.lighting=true";
    for turn in ["", "--set viewport.rotation=70 --set viewport.flip=true"] {
        let picture = Sandbox::with(SMALL).picture(&format!("{disc} --set colour.light_angle=90 {turn}"));
        let [above, beside, below] = [(48, 12), (68, 32), (48, 52)].map(|(x, y)| picture.get_pixel(x, y)[0]);
        assert!(above > 145 && beside.abs_diff(128) < 5 && below < 100, "{above} {beside} {below}");
    }
}

#[test]
fn indexed_takes_entries_of_lists_and_files_unblended() {
    let entries = [[255, 136, 0], [1, 2, 3], [0x12, 0x34, 0x56]];
    let sandbox = Sandbox::new();
    sandbox.write("in/three.MAP", "255 136 0 orange\r\n1 2 3\r\n18 52 86\r\n");
    for palette in ["['#f80', [1, 2, 3], 0x123456]", "'three.MAP'", "{ file = 'three.MAP' }"] {
        sandbox.write(
            "in/base.toml",
            format!("[color]\npalette = {palette}\nmethod = 'indexed'\noffset = -1\ninterior = 'teal'"),
        );
        sandbox.write("s.toml", format!("extends = 'in/base.toml'\n{SMALL}"));
        for row in sandbox.rows("--set output.dither=true") {
            assert_eq!(row.colour, if row.count < 0 { [0, 128, 128] } else { entries[(row.count as usize + 2) % 3] });
        }
    }
}

#[test]
fn stops_are_placed_where_they_say() {
    for stops in ["[[0.2,'black'],[0.6,'white']]", "[{at=0.2,color='black'},{at=0.6,colour='white'}]"] {
        let rows = grey(&format!("--set colour.method=linear --set colour.palette={stops}"));
        assert_positions(&rows, |row| ((row.count as f64 / 60.0 - 0.2) / 0.4).clamp(0.0, 1.0));
    }
}

#[test]
fn every_method_shows_detail_at_depth() {
    let sandbox = Sandbox::with(include_str!("../../scenes/deep/twin-spirals.toml"));
    for method in ["smooth", "banded", "indexed", "linear", "histogram", "distance", "contour", "stripe", "trap"] {
        let picture = sandbox.picture(&format!("--size 48x32 --set colour.method={method}"));
        assert!(picture.pixels().collect::<std::collections::HashSet<_>>().len() > 100, "{method}");
    }
}
