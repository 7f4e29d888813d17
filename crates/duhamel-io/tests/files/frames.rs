use std::fs;
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use duhamel_io::{Array, FrameLayout, Frames};

use crate::{complex, real};

const AWKWARD: &str = "=a<\"&,b";

fn layout() -> FrameLayout {
    let grid = FrameLayout::default().with_axis("x", &[0.0, 1.0]).with_axis("y", &[0.0, 0.5, 2.0]);
    grid.with_real_field(AWKWARD).with_complex_field("ψ")
}

fn push(frames: &mut Frames, time: f64) {
    let numbers: Vec<_> = (0..12).map(|k| f64::from(k) + time).collect();
    frames.push(time, &[&numbers[..6], &numbers]).unwrap();
}

fn written(folder: &Path, name: &str) -> Vec<u8> {
    let mut frames = Frames::temporary(layout(), folder).unwrap();
    [0.0, 0.5].into_iter().for_each(|time| push(&mut frames, time));
    frames.write(folder.join(name)).unwrap();
    fs::read(folder.join(name)).unwrap()
}

#[test]
fn large_fields_are_written_and_read_in_portions() {
    let folder = tempfile::tempdir().unwrap();
    for shape in [&[40_000][..], &[300, 201], &[41, 30, 29], &[7, 5000, 1]] {
        let axis =
            |layout: FrameLayout, (name, &n): (&str, &usize)| layout.with_axis(name, &vec![0.0; n]);
        let layout = ["x", "y", "z"].into_iter().zip(shape).fold(FrameLayout::default(), axis);
        let count: usize = shape.iter().product();
        let parts: Vec<_> = (0..2 * count).map(|k| k as f64).collect();
        let mut frames = Frames::temporary(layout.with_complex_field("w"), folder.path()).unwrap();
        frames.push_in_portions(0.0, |append| parts.chunks(999).for_each(append)).unwrap();
        assert!(frames.push_in_portions(1.0, |append| append(&parts[1..])).is_err());
        let field = frames.read(0, 0).unwrap();
        assert_eq!(field.values().parts(), parts);

        frames.write(folder.path().join("w.pvd")).unwrap();
        let text = std::fs::read_to_string(folder.path().join("w_frames/000000.vtr")).unwrap();
        let data =
            text.split("\"im\" format=\"binary\">").nth(1).unwrap().split('<').next().unwrap();
        let expected: Vec<_> =
            field.transposed().values().parts().iter().flat_map(|x| x.to_le_bytes()).collect();
        assert!(STANDARD.decode(data).unwrap()[8..] == expected);
    }
}

#[test]
fn an_archive_holds_the_times_the_axes_and_each_field() {
    let folder = tempfile::tempdir().unwrap();
    written(folder.path(), "u.npz");
    let member = |name: &str| Array::read_member(folder.path().join("u.npz"), name).unwrap();
    assert_eq!(member("t"), real(&[2], &[0.0, 0.5]));
    assert_eq!(member("y"), real(&[3], &[0.0, 0.5, 2.0]));
    let values = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 0.5, 1.5, 2.5, 3.5, 4.5, 5.5];
    assert_eq!(member(AWKWARD), real(&[2, 2, 3], &values));
    assert_eq!(member("ψ").values().parts()[22..], [10.5, 11.5]);
    assert!(member("ψ").into_values().into_vec::<f64>().is_err());
    assert!(Array::read_member(folder.path().join("u.npz"), "z").is_err());

    let mut twice = Frames::temporary(layout().with_real_field("x"), folder.path()).unwrap();
    assert!(twice.write(folder.path().join("v.npz")).unwrap_err().to_string().contains("hide"));
}

#[test]
fn a_table_has_a_row_per_time_and_point_and_names_stay_text() {
    let folder = tempfile::tempdir().unwrap();
    let table = String::from_utf8(written(folder.path(), "u.csv")).unwrap();
    let lines: Vec<_> = table.lines().collect();
    assert_eq!(lines[0], r#"t,x,y,"'=a<""&,b",re(ψ),im(ψ)"#);
    assert_eq!((lines.len(), lines[11]), (13, "0.5,1.0,0.5,4.5,8.5,9.5"));
}

#[test]
fn a_vtk_series_has_x_fastest_and_names_stay_text() {
    let folder = tempfile::tempdir().unwrap();
    let collection = String::from_utf8(written(folder.path(), "a&b.pvd")).unwrap();
    assert!(collection.contains(r#"timestep="0.5" part="0" file="a&amp;b_frames/000001.vtr""#));
    let grid = fs::read_to_string(folder.path().join("a&b_frames/000000.vtr")).unwrap();
    assert!(grid.contains(r#"WholeExtent="0 1 0 2 0 0""#));
    let (_, rest) = grid.split_once(r#"Name="=a&lt;&quot;&amp;,b" format="binary">"#).unwrap();
    let bytes = base64::prelude::BASE64_STANDARD.decode(rest.split_once('<').unwrap().0).unwrap();
    let expected = [0.0, 3.0, 1.0, 4.0, 2.0, 5.0].map(f64::to_le_bytes);
    assert_eq!(bytes, [&48u64.to_le_bytes(), expected.as_flattened()].concat());
}

#[test]
fn a_store_reopens_where_it_was_synced_unless_it_is_damaged_or_in_use() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("frames");
    let mut frames = Frames::open(layout(), &path, 0, 0).unwrap();
    push(&mut frames, 1.0);
    let checksum = frames.sync().unwrap();
    push(&mut frames, 2.0);
    assert!(frames.push(3.0, &[&[0.0]]).is_err());
    let reopen = || Frames::open(layout(), &path, 1, checksum);
    assert!(reopen().unwrap_err().to_string().contains("another run is using"));
    drop(frames);

    let mut frames = reopen().unwrap();
    push(&mut frames, 4.0);
    assert_eq!(frames.times(), [1.0, 4.0]);
    let pairs = [(1.0, 2.0), (3.0, 4.0), (5.0, 6.0), (7.0, 8.0), (9.0, 10.0), (11.0, 12.0)];
    assert_eq!(frames.read(0, 1).unwrap(), complex(&[2, 3], &pairs));
    drop(frames);

    let mut bytes = fs::read(&path).unwrap();
    bytes[20] ^= 1;
    fs::write(&path, bytes).unwrap();
    assert!(reopen().unwrap_err().to_string().contains("damaged"));
}
