//! The man page, in roff, from the definition of the command line.

use clap::{Arg, Command, CommandFactory};

use super::args::{Arguments, EXIT_STATUS};

const ENVIRONMENT: [(&str, &str); 3] = [
    ("BROT_FFMPEG", "The ffmpeg to run for video."),
    ("BROT_SIMD", "Forces an instruction set: avx512, avx2, neon or scalar."),
    ("NO_COLOR", "Turns colours in messages off."),
];
const DESCRIPTION: &str = "A scene is a TOML file that describes a picture or a film. `brot new` prints one to start \
    from, and `brot schema` describes every key. The manual, with a tutorial, is in the docs folder of the source.";

pub fn page() -> String {
    let mut brot = Arguments::command().disable_help_subcommand(true);
    brot.build();
    let mut lines = vec![
        format!(".TH BROT 1 \"\" \"brot {}\"", env!("CARGO_PKG_VERSION")),
        ".nh\n.ad l".to_owned(),
        format!(".SH NAME\nbrot \\- {}", escaped(env!("CARGO_PKG_DESCRIPTION"))),
        ".SH SYNOPSIS".to_owned(),
    ];
    lines.extend(brot.get_subcommands_mut().map(|command| format!("{}\n.br", escaped(&usage(command)))));
    lines.push(format!(".SH DESCRIPTION\n{}", escaped(DESCRIPTION)));
    lines.push(".SH OPTIONS".to_owned());
    lines.extend(brot.get_arguments().map(describe_argument));
    lines.push(".SH COMMANDS".to_owned());
    lines.extend(brot.get_subcommands().flat_map(describe_command));
    lines.push(format!(".SH EXIT STATUS\n{}", escaped(EXIT_STATUS)));
    lines.push(".SH ENVIRONMENT".to_owned());
    lines.extend(ENVIRONMENT.map(|(name, meaning)| entry(name, meaning)));
    lines.join("\n") + "\n"
}

fn usage(command: &mut Command) -> String {
    command.render_usage().to_string().trim_start_matches("Usage: ").to_owned()
}

fn describe_command(command: &Command) -> Vec<String> {
    let about = command.get_about().unwrap_or_default();
    let examples = command.get_after_help().unwrap_or_default();
    let mut lines = vec![format!(".SS brot {}\n{}.", command.get_name(), escaped(&about.to_string()))];
    lines.extend(command.get_arguments().filter(|argument| argument.get_id() != "help").map(describe_argument));
    lines.push(format!(".PP\n.nf\n{}\n.fi", escaped(&examples.to_string())));
    lines
}

fn describe_argument(argument: &Arg) -> String {
    let short = argument.get_short().map(|letter| format!("-{letter}, ")).unwrap_or_default();
    let mut meaning = argument.get_help().unwrap_or_default().to_string();
    if argument.get_action().takes_values() {
        let choices: Vec<_> = argument.get_possible_values().iter().map(|value| value.get_name().to_owned()).collect();
        if !choices.is_empty() {
            meaning += &format!(" [one of: {}]", choices.join(", "));
        }
        if let [default] = argument.get_default_values() {
            meaning += &format!(" [default: {}]", default.display());
        }
    }
    entry(&format!("{short}{argument}"), &meaning)
}

fn entry(term: &str, meaning: &str) -> String {
    format!(".TP\n\\fB{}\\fR\n{}", escaped(term), escaped(meaning))
}

/// roff would set dashes and quotes as typography, which cannot be pasted into a shell.
fn escaped(text: &str) -> String {
    let signs = [("\\", "\\e"), ("-", "\\-"), ("'", "\\(aq"), ("`", "\\(ga"), ("~", "\\(ti"), ("^", "\\(ha")];
    let text = signs.iter().fold(text.to_owned(), |text, (sign, escape)| text.replace(sign, escape));
    // A line that starts with a dot would be a request.
    text.lines().map(|line| format!("\\&{line}")).collect::<Vec<_>>().join("\n")
}
