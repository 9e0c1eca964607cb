//! An ICC profile of sRGB, in version 4, worked out from the numbers that define sRGB.

type Vector = [f64; 3];
/// By columns.
type Matrix = [Vector; 3];

/// The chromaticities x and y of red, green and blue, and of white.
const PRIMARIES: [[f64; 2]; 3] = [[0.64, 0.33], [0.30, 0.60], [0.15, 0.06]];
const D65: [f64; 2] = [0.3127, 0.3290];
/// The white of every profile's connection space, as X, Y and Z.
const D50: Vector = [0.9642, 1.0, 0.8249];
/// From X, Y and Z to the cone responses of Bradford's chromatic adaptation.
const BRADFORD: Matrix = [[0.8951, -0.7502, 0.0389], [0.2664, 1.7135, -0.0685], [-0.1614, 0.0367, 1.0296]];
/// g, a, b, c and d of the curve that is (ax + b)^g from d on, and cx below it.
const CURVE: [f64; 5] = [2.4, 1.0 / 1.055, 0.055 / 1.055, 1.0 / 12.92, 0.04045];
const HEADER_BYTES: usize = 128;

fn times(matrix: Matrix, vector: Vector) -> Vector {
    [0, 1, 2].map(|row| (0..3).map(|column| matrix[column][row] * vector[column]).sum())
}

/// The vector that `matrix` takes to `result`, by Cramer's rule.
fn solve(matrix: Matrix, result: Vector) -> Vector {
    let determinant = |[a, b, c]: Matrix| {
        (0..3).map(|i| a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3])).sum::<f64>()
    };
    [0, 1, 2].map(|column| {
        let mut replaced = matrix;
        replaced[column] = result;
        determinant(replaced) / determinant(matrix)
    })
}

fn tristimulus([x, y]: [f64; 2]) -> Vector {
    [x / y, 1.0, (1.0 - x - y) / y]
}

/// The colour under D50 that looks as this one does under D65.
fn adapted(colour: Vector) -> Vector {
    let [cones, from, to] = [colour, tristimulus(D65), D50].map(|colour| times(BRADFORD, colour));
    solve(BRADFORD, [0, 1, 2].map(|cone| cones[cone] * to[cone] / from[cone]))
}

fn fixed_point(numbers: &[f64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| ((number * 65536.0).round() as i32).to_be_bytes()).collect()
}

fn whole(number: usize) -> [u8; 4] {
    (number as u32).to_be_bytes()
}

fn element(kind: &[u8; 4], data: &[u8]) -> Vec<u8> {
    [kind, &[0; 4], data].concat()
}

/// One record of 12 bytes, whose English text lies 28 bytes into the element.
fn text(text: &str) -> Vec<u8> {
    let letters: Vec<_> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    element(b"mluc", &[&whole(1)[..], &whole(12), b"enUS", &whole(letters.len()), &whole(28), &letters].concat())
}

pub fn srgb() -> Vec<u8> {
    let primaries = PRIMARIES.map(tristimulus);
    let strengths = solve(primaries, tristimulus(D65));
    let xyz = |colour: Vector| element(b"XYZ ", &fixed_point(&colour));
    let primary = |channel: usize| xyz(adapted(primaries[channel].map(|part| part * strengths[channel])));
    let adaptation = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(adapted);
    let adaptation_rows = [0, 1, 2].map(|row| adaptation.map(|column| column[row]));
    let curve = element(b"para", &[&[0, 3, 0, 0], &fixed_point(&CURVE)[..]].concat());
    let tags = [
        (b"desc", text("sRGB")),
        (b"cprt", text("Free to use")),
        (b"wtpt", xyz(D50)),
        (b"chad", element(b"sf32", &fixed_point(adaptation_rows.as_flattened()))),
        (b"rXYZ", primary(0)),
        (b"gXYZ", primary(1)),
        (b"bXYZ", primary(2)),
        (b"rTRC", curve.clone()),
        (b"gTRC", curve.clone()),
        (b"bTRC", curve),
    ];

    let (mut table, mut data) = (whole(tags.len()).to_vec(), Vec::new());
    let start = HEADER_BYTES + 4 + 12 * tags.len();
    for (name, element) in tags {
        table.extend([*name, whole(start + data.len()), whole(element.len())].as_flattened());
        data.extend(element);
        data.resize(data.len().next_multiple_of(4), 0);
    }
    let mut header = vec![0; HEADER_BYTES];
    let mut put = |place: usize, field: &[u8]| header[place..][..field.len()].copy_from_slice(field);
    put(0, &whole(start + data.len()));
    put(8, &[4, 0x30]);
    put(12, b"mntrRGB XYZ ");
    // A fixed date, so that equal pictures are equal files.
    put(24, [2026u16, 1, 1].map(u16::to_be_bytes).as_flattened());
    put(36, b"acsp");
    put(68, &fixed_point(&D50));
    [header, table, data].concat()
}
