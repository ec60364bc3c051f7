//! The JSON of `loopfit run --json`. A number that is not finite becomes `null`.

use crate::outcome::search::Amount;
use crate::outcome::{Outcome, ParameterValue};
use serde_json::{Map, Value, json};

/// Windows decodes a pipe or a file by a code page, so only ASCII arrives whole there.
pub fn json_text(value: &Value) -> String {
    let text = format!("{value:#}");
    if cfg!(windows) { in_ascii(&text) } else { text }
}

fn in_ascii(json: &str) -> String {
    let escaped = |unit: u16| match u8::try_from(unit) {
        Ok(byte) if byte.is_ascii() => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    json.encode_utf16().map(escaped).collect()
}

fn by_names(values: &[ParameterValue]) -> Value {
    values.iter().map(|found| (found.name.clone(), json!(Amount::from(found)))).collect()
}

impl Outcome {
    /// What `loopfit run --json` prints.
    ///
    /// ```
    /// let outcome = loopfit::Project::example("masing-decay")?.run(None)?;
    /// assert!(outcome.to_json().contains(r#""status": "converged""#));
    /// # Ok::<(), loopfit::Error>(())
    /// ```
    pub fn to_json(&self) -> String {
        json_text(&self.json())
    }

    fn json(&self) -> Value {
        let by_name = |row: &Vec<f64>| {
            Value::from_iter(self.correlations.keys().cloned().zip(row.iter().copied()))
        };
        let correlations: Map<String, Value> =
            self.correlations.iter().map(|(name, row)| (name.clone(), by_name(row))).collect();
        let mut json = json!({
            "study": self.study,
            "status": self.status.name(),
            "seconds": self.seconds,
            "warnings": self.warnings,
            "parameters": by_names(&self.parameters),
            "metrics": self.metrics,
            "correlations": correlations,
        });
        if let Some(added) = &self.added {
            json["model"] = json!(added);
        }
        if let Some(answer) = &self.answer {
            json["verdict"] = json!(answer.verdict);
            json["rivals"] = json!(answer.rivals);
        }
        if !self.updates.is_empty() {
            json["updates"] = by_names(&self.updates);
        }
        if !self.findings.is_empty() {
            json["findings"] = self.findings.clone().into();
        }
        if !self.files.is_empty() {
            let entry = |(file, result): &(String, Result<Outcome, String>)| {
                let mut entry = result.as_ref().map_or_else(
                    |error| json!({"status": "failed", "error": error}),
                    Outcome::json,
                );
                entry["file"] = file.as_str().into();
                entry
            };
            json["files"] = self.files.iter().map(entry).collect();
        }
        json
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_in_ascii_reads_back_the_same() {
        let value = json!({"Weg ± µm": ["√Hz", "𝜁", "a\\ü"]});
        let text = in_ascii(&value.to_string());
        assert!(text.is_ascii());
        assert_eq!(serde_json::from_str::<Value>(&text).unwrap(), value);
    }
}
