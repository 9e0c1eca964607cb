//! Formulas with statements and `while`, and colours by `index`.

use crate::sandbox::Sandbox;

fn formula(keys: &str) -> Sandbox {
    let view = "viewport = { centre = [-0.4, 0.03], height = 2.5 }\noutput.size = [48, 32]\nsupersampling.grid = 1";
    Sandbox::with(&format!("{view}\n[fractal]\ntype = 'formula'\nmax_iterations = 80\n{keys}\n"))
}

fn counts(keys: &str) -> Vec<i64> {
    formula(keys).rows("").iter().map(|row| row.count).collect()
}

#[test]
fn statements_count_as_the_expressions_that_say_the_same() {
    for (statements, expression) in [
        ("step = 'z^2 + c'\nwhile = 'abs(z) <= 3'", "step = 'z^2 + c'\nescape_radius = 3"),
        ("step = 'next = z^2 + c - old/2; old = z; z = next'", "step = 'z^2 + c - previous/2'"),
        (
            "step = '''\nn = n + 1  # from 1\nif mod(n, 3) == 1\n z = z^2\nelse if mod(n, 3) == 2\n z = conj(z)^2\nelse\n z = z^3\nend\nz = z + c'''",
            "step = ['z^2 + c', 'conj(z)^2 + c', 'z^3 + c']",
        ),
        (
            "start = 'z = 1'\nstep = 'z = z - (z^3 - 1)/(3*z^2) + c'\nconverge = 1e-3",
            "start = 1\nstep = 'z - (z^3 - 1)/(3*z^2) + c'\nconverge = 1e-3",
        ),
    ] {
        let (got, expected) = (counts(statements), counts(expression));
        assert!(got == expected && got.iter().any(|&count| count > 10), "{statements}");
    }
}

#[test]
fn a_cycle_of_z_is_not_interior_while_another_variable_moves() {
    assert!(counts("step = 'n = n + 1'\nwhile = 'n < 70'").iter().all(|&count| count == 70));
}

#[test]
fn statements_take_every_colour_method_and_can_be_verified() {
    let sandbox = formula("step = 'w = z^2; z = w + c'");
    sandbox.ok("verify s.toml --samples 40");
    for method in ["smooth", "detail", "distance", "stripe", "trap", "histogram", "decomposition"] {
        let picture = sandbox.picture(&format!("--set colour.method={method}"));
        assert!(picture.pixels().collect::<std::collections::HashSet<_>>().len() > 30, "{method}");
    }
    sandbox.run("render s.toml --set viewport.height=1e-30").says(2, &["statements"]);
    sandbox.run("locate s.toml").says(2, &["goes to any depth"]);
}

#[test]
fn mistakes_in_statements_are_pointed_at() {
    for (keys, phrase) in [
        ("step = 'z = z^2 + w'", "s.toml:7:19"),
        ("step = 'if re(z) > 0; z = c'", "has no `end`"),
        ("step = 'z = c; end'", "belongs to no `if`"),
        ("step = 'z = c; abs(z) < 2'", "belongs in `while`"),
        ("step = 'k = 1'\nparameters.k = 2", "`k` cannot be given a value"),
        ("step = ['z^2 + c', 'z^3 + c']\nwhile = 'abs(z) < 2'", "a hybrid cannot"),
    ] {
        formula(keys).run("check s.toml").says(2, &[phrase]);
    }
}

#[test]
fn an_index_picks_an_entry_of_the_palette() {
    let sandbox = formula("step = 'z^2 + c'\n[colour]\nindex = '2*count - 7'\npalette = ['#f00', '#0f0', '#00f']");
    for row in sandbox.rows("").iter().filter(|row| row.count >= 0) {
        assert_eq!(row.colour, [[255, 0, 0], [0, 255, 0], [0, 0, 255]][(2 * row.count - 7).rem_euclid(3) as usize]);
    }
}
