use tiny_skia::Pixmap;

use crate::folder::Folder;

/// A problem on the first `axes` of x, y and z, with a real and a complex field.
fn problem(axes: usize, initial: &str) -> String {
    let axis =
        |name| format!("grid.{name} = {{ from = 0, to = 1, n = 6, boundary = 'neumann' }}\n");
    let grid: String = ["x", "y", "z"][..axes].iter().map(axis).collect();
    format!(
        "{grid}fields.u = {{ rate = '-u', initial = '{initial}' }}\nfields.ψ = {{ rate = 'i*ψ', initial = 1 }}\ntime = {{ end = 1, save = 3 }}"
    )
}

fn draw(problem: &str, name: &str) -> Vec<u8> {
    let folder = Folder::with(&[("a<&>.toml", problem)]);
    folder.run(&format!("solve a<&>.toml --plot {name}")).succeeds();
    folder.bytes(name)
}

fn svg(problem: &str) -> String {
    String::from_utf8(draw(problem, "p.svg")).unwrap()
}

#[test]
fn each_field_gets_the_panels_that_suit_the_grid() {
    // A heat map and its colour bar are two images.
    let expected = [
        (0, vec!["t", "u", "|ψ|"]),
        (4, vec!["x", "t", "t = 0.5", "|ψ|"]),
        (4, vec!["x", "y", "t = 1"]),
        (12, vec!["z", "u at y = 0.583333"]),
    ];
    for (axes, (images, labels)) in expected.into_iter().enumerate() {
        let picture = svg(&problem(axes, "2"));
        assert_eq!(picture.matches("<image").count(), images);
        for label in labels.into_iter().chain(["a&lt;&amp;&gt;"]) {
            assert!(picture.contains(&format!(">{label}</text>")), "{axes} axes: no {label}");
        }
    }
}

#[test]
fn a_heat_map_has_x_to_the_right_and_y_upwards() {
    let only_u = problem(2, "if(x > 0.5, 1, 0)*if(y > 0.8, 1, 0)").replace("fields.ψ", "#");
    let picture = Pixmap::decode_png(&draw(&only_u, "p.png")).unwrap();
    let brightness = |across: f32, down: f32| {
        let (x, y) = (across * picture.width() as f32, down * picture.height() as f32);
        picture.pixel(x as u32, y as u32).unwrap().green()
    };
    assert!(brightness(0.7, 0.17) > 200);
    assert!([(0.25, 0.17), (0.7, 0.6), (0.25, 0.8)].iter().all(|&(x, y)| brightness(x, y) < 20));
}

#[test]
fn slices_avoid_planes_where_nothing_happens_and_a_first_comment_is_the_title() {
    let picture = svg(&format!("# Odd <modes>\n{}", problem(3, "sin(2*pi*x)*(1 + z)")));
    for label in ["u at x = 0.75", "u at y = 0.583333", "u at z = 0.916667", "Odd &lt;modes&gt;"] {
        assert!(picture.contains(&format!(">{label}</text>")), "no {label}");
    }
}

#[test]
fn an_animation_has_a_picture_for_each_frame() {
    for axes in 0..4 {
        let bytes = draw(&problem(axes, if axes == 0 { "1" } else { "x" }), "p.gif");
        let frames = gif::DecodeOptions::new().read_info(&bytes[..]).unwrap().into_iter();
        let frames: Vec<_> = frames.map(|frame| frame.unwrap().buffer).collect();
        assert!(frames.len() == 3 && frames[0] != frames[1] && frames[1] != frames[2]);
    }
}

#[test]
fn a_history_is_sampled_unless_the_frames_are_kept_too() {
    let two_ends = problem(1, "x").replace(", save = 3", "");
    assert!(svg(&two_ends).contains(">t = 0.4</text>"));
    let folder = Folder::with(&[("p.toml", &two_ends)]);
    folder.run("solve p.toml --plot p.svg --out u.csv").ends(0, &["time.save", "2 frames"]);
}

#[test]
fn ticks_are_round_at_any_magnitude() {
    let cases =
        [("0", "0.5"), ("1e300*x", "4e299"), ("1e-200*x", "4e−201"), ("1 + x/1e9", "1.0000000004")];
    for (initial, label) in cases {
        let picture =
            svg(&problem(if initial == "0" { 0 } else { 1 }, initial).replace("'-u'", "0"));
        assert!(picture.contains(&format!(">{label}</text>")), "{initial}");
    }
    let decades = problem(0, "1").replace("save = 3", "save = [0, 1e-6, 1e-4, 1e-2, 1]");
    assert!(svg(&decades).contains(">1e−4</text>"));
}

#[test]
fn a_spike_at_one_point_of_a_large_field_sets_the_scale() {
    let axis = |name, n| {
        format!("grid.{name} = {{ from = 0, to = {n}, n = {n}, boundary = 'periodic' }}\n")
    };
    for grid in [axis("x", 50_000), axis("x", 20_000) + &axis("y", 3)] {
        let field = "fields.u = { rate = 0, initial = 'if(x == 17003, 800, 0)' }\ntime.end = 1";
        let folder = Folder::with(&[("p.toml", &(grid + field))]);
        folder.run("solve p.toml --set time.save=3 --plot u.svg").succeeds();
        assert!(folder.text("u.svg").contains(">800<"));
    }
}
