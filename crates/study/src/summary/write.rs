//! A summary as CSV, Markdown, LaTeX and plain text.

use std::fmt;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use cardiofield_base::Result;
use cardiofield_base::words::{fixed, table};
use cardiofield_formats::{atomic, csv_out};

use super::statistics::Interval;
use super::{ALL, Cell, Column, Line, Summary, Table};

const SIGNIFICANT: f64 = 0.05;
const LEGEND: &str = "Each figure is a median or a share, with its 95 % confidence interval, which \
    needs six runs. The best is bold. A dagger marks those that are not significantly better than \
    the trivial guess. A double dagger marks others that are significantly worse than the best, after \
    Holm's correction within a column. Tests are Wilcoxon's signed-rank on pairs of the same case and \
    seed, at 0.05.";

/// How one language writes a table's text.
struct Markup {
    text: fn(&str) -> String,
    bold: [&'static str; 2],
    useless: &'static str,
    worse: &'static str,
}

const MARKDOWN: Markup =
    Markup { text: for_markdown, bold: ["**", "**"], useless: "†", worse: "‡" };
const LATEX: Markup = Markup {
    text: for_latex,
    bold: [r"\textbf{", "}"],
    useless: r"$^\dagger$",
    worse: r"$^\ddagger$",
};

fn for_markdown(text: &str) -> String {
    let escaped = |letter: char| match letter {
        '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '|' | '&' | '#' | '~' | '$' => {
            format!("\\{letter}")
        }
        _ if letter.is_control() => " ".into(),
        _ => letter.into(),
    };
    text.chars().map(escaped).collect()
}

fn for_latex(text: &str) -> String {
    let escaped = |letter: char| match letter {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{letter}"),
        // After a row's end, these two would be read as its options.
        '[' | '*' => format!("{{{letter}}}"),
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '<' | '>' | '|' => format!("${letter}$"),
        'λ' => r"$\lambda$".into(),
        'µ' => r"$\mu$".into(),
        '–' => "--".into(),
        _ if letter.is_control() => " ".into(),
        _ => letter.into(),
    };
    text.chars().map(escaped).collect()
}

impl Cell {
    fn is_useless(&self) -> bool {
        let is_better = self.is_ahead && self.p_trivial < SIGNIFICANT;
        !is_better && !self.p_trivial.is_nan()
    }

    fn marked(&self, column: &Column, markup: &Markup) -> String {
        let Interval { value, low, high } = self.interval;
        let number = |value: f64| fixed(value, column.decimals);
        let [open, close] = if self.is_best { markup.bold } else { ["", ""] };
        let dagger = match self.is_useless() {
            true => markup.useless,
            false if self.p_best < SIGNIFICANT => markup.worse,
            false => "",
        };
        let interval = if low.is_nan() {
            String::new()
        } else {
            format!(" ({}, {})", number(low), number(high))
        };
        format!("{open}{}{close}{dagger}{interval}", number(value))
    }
}

impl Line {
    fn runs(&self) -> String {
        match self.failed {
            0 => self.runs.to_string(),
            failed => format!("{} of {}", self.runs - failed, self.runs),
        }
    }
}

impl Table {
    fn caption(&self) -> String {
        format!("{}. Cases: {}", self.condition, self.kind)
    }

    /// The header, and then a row for each solver.
    fn rows(&self, markup: &Markup) -> Vec<Vec<String>> {
        let titles = self.columns.iter().map(|column| (markup.text)(&column.title.join(" ")));
        let header = ["solver".into(), "runs".into()].into_iter().chain(titles).collect();
        let row = |line: &Line| {
            let cells = line.cells.iter().zip(&self.columns).map(|(cell, column)| match cell {
                Some(cell) => cell.marked(column, markup),
                None => (markup.text)("–"),
            });
            [(markup.text)(&line.solver), line.runs()].into_iter().chain(cells).collect()
        };
        [header].into_iter().chain(self.lines.iter().map(row)).collect()
    }
}

impl Summary {
    /// Writes its three files into a folder, and names them.
    pub fn save(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let [csv, markdown, latex] =
            ["csv", "md", "tex"].map(|kind| folder.join("summary").with_extension(kind));
        atomic::write(&csv, |out| self.write_csv(out))?;
        atomic::write(&markdown, |out| self.write_markdown(out))?;
        atomic::write(&latex, |out| self.write_latex(out))?;
        Ok(vec![csv, markdown, latex])
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let header =
            "layout recording model kind solver score runs failed value low high p_trivial p_best";
        let mut csv = csv_out::Writer::new(out, &header.split(' ').collect::<Vec<_>>())?;
        for Table { example, kind, columns, lines, .. } in &self.tables {
            for line in lines {
                for (column, cell) in columns.iter().zip(&line.cells) {
                    let Some(Cell { count, interval, p_trivial, p_best, .. }) = *cell else {
                        continue;
                    };
                    for text in
                        [&example.layout, &example.recording, &example.model, kind, &line.solver]
                    {
                        csv.text(text)?;
                    }
                    csv.text(column.key)?;
                    let Interval { value, low, high } = interval;
                    for number in
                        [count as f64, line.failed as f64, value, low, high, p_trivial, p_best]
                    {
                        csv.number(number)?;
                    }
                    csv.end_row()?;
                }
            }
        }
        csv.finish()
    }

    fn write_markdown(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "# {}\n\n{LEGEND}", for_markdown(&self.title))?;
        for table in &self.tables {
            writeln!(out, "\n## {}\n", for_markdown(&table.caption()))?;
            for (at, row) in table.rows(&MARKDOWN).iter().enumerate() {
                writeln!(out, "| {} |", row.join(" | "))?;
                if at == 0 {
                    writeln!(out, "|---|{}", "--:|".repeat(row.len() - 1))?;
                }
            }
        }
        Ok(())
    }

    fn write_latex(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, r"% For \input, with \usepackage{{booktabs,graphicx}}.")?;
        for table in &self.tables {
            let legend = if table.kind == ALL { LEGEND } else { "" };
            let caption =
                for_latex(format!("{}. {}. {legend}", self.title, table.caption()).trim_end());
            writeln!(
                out,
                "\n\\begin{{table}}\n\\caption{{{caption}}}\n\\resizebox{{\\linewidth}}{{!}}{{%"
            )?;
            writeln!(
                out,
                "\\begin{{tabular}}{{l{}}}\n\\toprule",
                "r".repeat(table.columns.len() + 1)
            )?;
            for (at, row) in table.rows(&LATEX).iter().enumerate() {
                writeln!(
                    out,
                    r"{} \\{}",
                    row.join(" & "),
                    if at == 0 { "\n\\midrule" } else { "" }
                )?;
            }
            writeln!(out, "\\bottomrule\n\\end{{tabular}}}}\n\\end{{table}}")?;
        }
        Ok(())
    }
}

/// The tables of all cases, without their intervals.
impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Table { condition, columns, lines, .. } in
            self.tables.iter().filter(|table| table.kind == ALL)
        {
            let header = |first: &str, line: usize| {
                let titles = columns.iter().map(|column| format!("{} ", column.title[line]));
                [first.to_owned()].into_iter().chain(titles).collect()
            };
            let row = |line: &Line| {
                let cells = line.cells.iter().zip(columns).map(|(cell, column)| {
                    let value = cell.as_ref().map_or(f64::NAN, |cell| cell.interval.value);
                    let mark =
                        if cell.as_ref().is_some_and(Cell::is_useless) { '†' } else { ' ' };
                    format!("{}{mark}", fixed(value, column.decimals))
                });
                [line.solver.clone()].into_iter().chain(cells).collect()
            };
            let rows: Vec<Vec<String>> = [header("", 0), header("solver", 1)]
                .into_iter()
                .chain(lines.iter().map(row))
                .collect();
            writeln!(f, "{condition}\n{}", table(&rows))?;
        }
        writeln!(
            f,
            "Each figure is a median or a share. † is not significantly better than the trivial guess."
        )
    }
}
