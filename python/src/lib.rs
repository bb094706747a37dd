//! `featrec._native`: the library's calls, with the GIL released and results as JSON. The classes
//! that users see are in the Python files beside this crate.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::time::Duration;

use featrec::{Error, ErrorKind, InspectOptions, Options, ParquetWriter, Part};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyDict};

/// Why a call failed, on its way from a thread without the GIL.
enum Failure {
    Refused(Error),
    /// A fault of ours, which costs one part and not the interpreter.
    Internal(String),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Self {
        Self::Internal(error.to_string())
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        let arguments = match &failure {
            Failure::Internal(cause) => ("internal", cause.as_str(), None, None, None),
            Failure::Refused(error) => {
                let kind = match error.kind() {
                    ErrorKind::Io => "io",
                    ErrorKind::Malformed => "malformed",
                    ErrorKind::Rules => "rules",
                    ErrorKind::Limit => "limit",
                    _ => "unsupported",
                };
                (kind, error.cause(), error.file(), error.line(), error.os_code())
            }
        };
        Python::attach(|py| {
            let made =
                py.import("featrec._errors").and_then(|module| module.call_method1("exception", arguments));
            made.map_or_else(|failed| failed, PyErr::from_value)
        })
    }
}

fn detached<T: Send>(py: Python, work: impl FnOnce() -> Result<T, Failure> + Send) -> PyResult<T> {
    let panicked = |_| Err(Failure::Internal("internal error; please report it".into()));
    Ok(py.detach(|| catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(panicked))?)
}

#[derive(FromPyObject)]
enum Source {
    Bytes(PyBackedBytes),
    Path(PathBuf),
}

impl Source {
    fn read(&self, options: &Options) -> Result<Part, Error> {
        match self {
            Self::Bytes(bytes) => Part::from_bytes(bytes, options),
            Self::Path(path) => Part::read(path, options),
        }
    }
}

#[pyclass(frozen)]
struct Rules(featrec::Rules);

#[pymethods]
impl Rules {
    #[new]
    fn new(
        py: Python,
        paths: Vec<PathBuf>,
        texts: Vec<(String, String)>,
        default_rules: bool,
    ) -> PyResult<Self> {
        let builder = featrec::Rules::builder().default_rules(default_rules);
        let builder = paths.into_iter().fold(builder, |builder, path| builder.path(path));
        let builder = texts.into_iter().fold(builder, |builder, (name, text)| builder.text(name, text));
        detached(py, || Ok(Self(builder.build()?)))
    }

    fn texts(&self) -> Vec<(&str, &str)> {
        self.0.own_files().collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }
}

/// Keyword arguments with the names of the command's flags.
fn options(settings: &Bound<PyDict>) -> PyResult<Options> {
    let mut options = Options::default();
    let limits = &mut options.limits;
    for (name, value) in settings.iter().filter(|(_, value)| !value.is_none()) {
        let positive = || match value.extract::<f64>()? {
            number if number.is_finite() && number > 0.0 => Ok(number),
            _ => Err(PyValueError::new_err(format!("{name} must be a number above 0"))),
        };
        match name.extract::<String>()?.as_str() {
            "tolerance" => options.tolerance = Some(positive()?),
            "thickness" => options.thickness = Some(positive()?),
            "follow_references" => options.follow_references = value.extract()?,
            "solids" => options.solids = value.extract()?,
            "material" => options.material = Some(value.extract()?),
            "quantity" => {
                let wrong = |_| PyValueError::new_err("quantity must be a whole number above 0");
                options.quantity = Some(value.extract().map_err(wrong)?);
            }
            "max_file_size" => limits.file_size = value.extract()?,
            "max_unpacked_size" => limits.unpacked_size = value.extract()?,
            "max_nesting" => limits.nesting = value.extract()?,
            "max_count" => limits.count = value.extract()?,
            "max_degree" => limits.spline_degree = value.extract()?,
            "max_assembly_depth" => limits.assembly_depth = value.extract()?,
            "max_occurrences" => limits.occurrences = value.extract()?,
            "max_rule_work" => limits.rule_work = value.extract()?,
            "max_seconds" => limits.time = Duration::try_from_secs_f64(positive()?).unwrap_or(Duration::MAX),
            _ => return Err(PyTypeError::new_err(format!("unexpected keyword argument '{name}'"))),
        }
    }
    Ok(options)
}

/// Reads a part and runs `job` on it, without the GIL.
fn on_part<T: Send>(
    source: Source,
    settings: &Bound<PyDict>,
    job: impl FnOnce(Part, &Options) -> Result<T, Failure> + Send,
) -> PyResult<T> {
    let options = options(settings)?;
    detached(settings.py(), || job(source.read(&options)?, &options))
}

/// With the tolerances of a file such as `--tolerances` takes.
fn toleranced(
    mut part: Part,
    file: Option<PyBackedBytes>,
    rules: &Rules,
    options: &Options,
) -> Result<Part, Error> {
    file.map_or(Ok(()), |file| part.add_tolerances(&file, &rules.0, options)).map(|()| part)
}

fn json(value: impl serde::Serialize) -> Result<String, Failure> {
    Ok(serde_json::to_string(&value)?)
}

#[pyfunction]
fn check_settings(settings: &Bound<PyDict>) -> PyResult<u64> {
    Ok(options(settings)?.limits.file_size)
}

#[pyfunction]
fn recognize(source: Source, rules: &Rules, settings: &Bound<PyDict>) -> PyResult<String> {
    on_part(source, settings, |part, options| json(featrec::recognize(&part, &rules.0, options)?))
}

#[pyfunction]
fn graph(source: Source, merged: bool, settings: &Bound<PyDict>) -> PyResult<String> {
    on_part(source, settings, |part, _| {
        json(if merged { featrec::graph(&part) } else { featrec::unmerged_graph(&part) })
    })
}

#[pyfunction]
fn plan(
    source: Source,
    rules: &Rules,
    tolerances: Option<PyBackedBytes>,
    settings: &Bound<PyDict>,
) -> PyResult<String> {
    on_part(source, settings, |part, options| {
        json(featrec::plan(&toleranced(part, tolerances, rules, options)?, &rules.0, options)?)
    })
}

/// A pattern's files, by format.
type Files = BTreeMap<&'static str, Cow<'static, [u8]>>;

#[pyfunction]
fn unfold(
    source: Source,
    rules: &Rules,
    k_factor: Option<f64>,
    settings: &Bound<PyDict>,
) -> PyResult<(String, Vec<Files>)> {
    on_part(source, settings, |part, options| {
        let mut how = featrec::UnfoldOptions::default();
        how.k_factor = k_factor;
        let flat = featrec::unfold(&part, &rules.0, options, &how)?;
        let files = flat.patterns.iter().map(|it| {
            let files =
                [("dxf", it.to_dxf().into_bytes()), ("geo", it.to_geo()), ("svg", it.to_svg().into_bytes())];
            files.map(|(format, bytes)| (format, bytes.into())).into()
        });
        Ok((json(&flat)?, files.collect()))
    })
}

#[pyfunction]
fn report(
    source: Source,
    rules: &Rules,
    title: &str,
    tolerances: Option<PyBackedBytes>,
    settings: &Bound<PyDict>,
) -> PyResult<String> {
    on_part(source, settings, |part, options| {
        Ok(featrec::report(&toleranced(part, tolerances, rules, options)?, &rules.0, options, title)?)
    })
}

/// The keyword arguments of `inspect` that say how to plan.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Wishes {
    dialect: String,
    general: Option<String>,
    requests: Vec<String>,
    body: Option<usize>,
}

#[pyclass(frozen)]
struct InspectionPlan(featrec::InspectionPlan);

#[pymethods]
impl InspectionPlan {
    /// The text, and what the format could not hold.
    fn write(&self, py: Python, format: &str) -> PyResult<(String, Vec<String>)> {
        detached(py, || Ok(self.0.write(format.parse()?)))
    }

    /// The workbook, and what it lacks.
    fn first_article(&self, py: Python) -> PyResult<(Vec<u8>, Vec<String>)> {
        detached(py, || Ok(self.0.first_article(featrec::Units::Millimetres)?))
    }
}

#[pyfunction]
fn inspect(
    source: Source,
    rules: &Rules,
    wishes: Wishes,
    tolerances: Option<PyBackedBytes>,
    settings: &Bound<PyDict>,
) -> PyResult<InspectionPlan> {
    on_part(source, settings, |part, options| {
        let mut how = InspectOptions::default();
        how.dialect = wishes.dialect.parse()?;
        how.general = wishes.general.map(|class| class.parse()).transpose()?;
        (how.requests, how.body) = (wishes.requests, wishes.body);
        let part = toleranced(part, tolerances, rules, options)?;
        Ok(InspectionPlan(featrec::inspect(&part, &rules.0, options, &how)?))
    })
}

/// One Parquet file in memory, with the rows of `featrec recognize`.
#[pyclass]
struct Partition(Option<ParquetWriter<Vec<u8>>>);

#[pymethods]
impl Partition {
    #[new]
    fn new() -> PyResult<Self> {
        Ok(Self(Some(ParquetWriter::new(Vec::new())?)))
    }

    /// Adds the rows of a part, and gives their number.
    fn add(
        &mut self,
        file: String,
        source: Source,
        rules: &Rules,
        settings: &Bound<PyDict>,
    ) -> PyResult<usize> {
        let mut found =
            on_part(source, settings, |part, options| Ok(featrec::recognize(&part, &rules.0, options)?))?;
        found.file = file;
        self.0.as_mut().ok_or_else(finished)?.write(&found)?;
        Ok(found.bodies.iter().map(|body| body.features.len()).sum())
    }

    fn add_refusal(&mut self, file: &str, error: &str) -> PyResult<()> {
        Ok(self.0.as_mut().ok_or_else(finished)?.write_refusal(file, error)?)
    }

    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &self.0.take().ok_or_else(finished)?.finish()?))
    }
}

fn finished() -> PyErr {
    PyValueError::new_err("the partition is finished")
}

#[pyfunction]
fn is_part_name(name: OsString) -> bool {
    featrec::cli::is_part_name(&name)
}

#[pyfunction]
fn command_line(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| featrec::cli::run(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        InspectionPlan, Partition, Rules, check_settings, command_line, graph, inspect, is_part_name, plan,
        recognize, report, unfold,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
