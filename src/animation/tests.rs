use super::*;
use crate::numeric::Decimal;
use crate::settings::{Exact, Files, Kind, Reader, Source};

fn animation(text: &str) -> Animation {
    let source = Source::new("", text);
    Reader::read(&Table::parse(&source).unwrap(), &source.place(0..0), &Files::default(), Animation::read).unwrap()
}

fn value(animation: &Animation, frame: usize, path: &str) -> Decimal {
    let mut tree = Table::default();
    animation.keys_at(frame as f64, 1e30.into()).into_iter().for_each(|keys| tree.overlay(keys));
    Exact.read(tree.find(path).unwrap()).unwrap()
}

#[test]
fn the_zoom_halfway_is_the_geometric_mean() {
    assert_eq!(value(&animation("frames = 11\nzoom_from = 100"), 5, "viewport.zoom").to_string(), "1e16");
    let deep = animation("keyframe = [{ frame = 0, viewport.zoom = 1e3000 }, { frame = 100, viewport.zoom = 4e1000 }]");
    assert_eq!(value(&deep, 50, "viewport.zoom").to_string(), "2e2000");
    let ratio = |frame| {
        (value(&deep, frame, "viewport.zoom").to_wide() / value(&deep, frame + 1, "viewport.zoom").to_wide()).to_f64()
    };
    assert!((0..100).all(|frame| (ratio(frame) / ratio(0) - 1.0).abs() < 1e-8));
}

#[test]
fn each_key_follows_its_own_keyframes() {
    let text = "frames = 60\nfps = 10\nkeyframe = [
        { frame = 10, a = 0, b = [1, 2] }, { time = 2, b = [2, 0] }, { frame = 50, a = 90, ease = 'smooth' }, { time = 6, b = [7, 7], ease = 'hold' }]";
    let at = |path: &str, frames: [usize; 5]| frames.map(|frame| value(&animation(text), frame, path).to_f64());
    assert_eq!(at("a", [0, 20, 30, 50, 59]), [0.0, 90.0 * 5.0 / 32.0, 45.0, 90.0, 90.0]);
    assert_eq!(at("b.1", [0, 15, 20, 58, 59]), [2.0, 1.0, 0.0, 0.0, 7.0]);
}

#[test]
fn the_target_glides_to_the_middle_in_and_out() {
    let target: Decimal = format!("0.{}", "123456789".repeat(60)).parse().unwrap();
    let ends = [
        "viewport = { zoom = 1, centre = [1, 0] }".to_owned(),
        format!("viewport = {{ zoom = 1e500, centre = [{target}, 0] }}"),
    ];
    for (wide, deep) in [(0, 200), (200, 0)] {
        let film =
            animation(&format!("keyframe = [{{ frame = {wide}, {} }}, {{ frame = {deep}, {} }}]", ends[0], ends[1]));
        for frame in 0..=200usize {
            let on_screen = (&value(&film, frame, "viewport.centre.0") - &target).to_wide()
                * value(&film, frame, "viewport.zoom").to_wide();
            let expected = (1.0 - target.to_f64()) * frame.abs_diff(deep) as f64 / 200.0;
            assert!((on_screen.to_f64() - expected).abs() < 1e-8, "frame {frame}: {on_screen}");
        }
    }
}

#[test]
fn motion_blur_averages_moments_around_the_frame() {
    let film = animation("frames = 9\nmotion_blur = 0.5\nblur_samples = 2");
    assert_eq!([film.moments(0), film.moments(4)], [[0.0, 0.125], [3.875, 4.125]]);
}
