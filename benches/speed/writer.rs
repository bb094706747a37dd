//! Writes the entities of a STEP solid.

use std::fmt::Write;

pub type Triple = [f64; 3];
pub const X: Triple = [1.0, 0.0, 0.0];
pub const Y: Triple = [0.0, 1.0, 0.0];
pub const Z: Triple = [0.0, 0.0, 1.0];

/// An entity's number.
pub type Id = usize;
/// An edge, and whether a loop runs the same way.
pub type Coedge = (Id, bool);

#[derive(Default)]
pub struct Writer {
    data: String,
    count: Id,
    faces: Vec<Id>,
}

fn list(ids: &[Id]) -> String {
    ids.iter().map(|id| format!("#{id}")).collect::<Vec<_>>().join(",")
}

fn logical(flag: bool) -> &'static str {
    if flag { ".T." } else { ".F." }
}

impl Writer {
    fn add(&mut self, entity: String) -> Id {
        self.count += 1;
        writeln!(self.data, "#{}={entity};", self.count).unwrap();
        self.count
    }

    fn triple(&mut self, kind: &str, [x, y, z]: Triple) -> Id {
        self.add(format!("{kind}('',({x:.6},{y:.6},{z:.6}))"))
    }

    fn frame(&mut self, at: Triple, axis: Triple) -> Id {
        let at = self.triple("CARTESIAN_POINT", at);
        let [axis, across] =
            [axis, if axis == Z { X } else { Z }].map(|direction| self.triple("DIRECTION", direction));
        self.add(format!("AXIS2_PLACEMENT_3D('',#{at},#{axis},#{across})"))
    }

    /// Also a circle, which is written like a cylinder.
    pub fn surface(&mut self, kind: &str, at: Triple, axis: Triple, radius: Option<f64>) -> Id {
        let frame = self.frame(at, axis);
        self.add(format!(
            "{kind}('',#{frame}{})",
            radius.map_or(String::new(), |radius| format!(",{radius:.1}"))
        ))
    }

    pub fn vertex(&mut self, at: Triple) -> Id {
        let point = self.triple("CARTESIAN_POINT", at);
        self.add(format!("VERTEX_POINT('',#{point})"))
    }

    pub fn edge(&mut self, from: Id, to: Id, curve: Id) -> Id {
        self.add(format!("EDGE_CURVE('',#{from},#{to},#{curve},.T.)"))
    }

    pub fn line(&mut self, at: Triple, along: Triple) -> Id {
        let (at, along) = (self.triple("CARTESIAN_POINT", at), self.triple("DIRECTION", along));
        let vector = self.add(format!("VECTOR('',#{along},1.)"));
        self.add(format!("LINE('',#{at},#{vector})"))
    }

    /// Six cubic pieces along a curve, whose parameter runs from 0 to 1.
    pub fn spline(&mut self, curve: impl Fn(f64) -> Triple) -> Id {
        const STEP: f64 = 1e-6;
        let control = |index: usize| {
            let knot = ((index + 1) / 3) as f64;
            let [before, here, after] = [-STEP, 0.0, STEP].map(|step| curve(knot / 6.0 + step));
            let lead = (index as f64 - 3.0 * knot) / 18.0;
            std::array::from_fn(|axis| here[axis] + lead * (after[axis] - before[axis]) / (2.0 * STEP))
        };
        let points: Vec<_> = (0..=18).map(|index| self.triple("CARTESIAN_POINT", control(index))).collect();
        let knots = "(4,3,3,3,3,3,4),(0.,1.,2.,3.,4.,5.,6.)";
        self.add(format!(
            "B_SPLINE_CURVE_WITH_KNOTS('',3,({}),.UNSPECIFIED.,.F.,.F.,{knots},.UNSPECIFIED.)",
            list(&points)
        ))
    }

    pub fn face(&mut self, surface: Id, outward: bool, loops: &[&[Coedge]]) {
        let bound = |coedges: &&[Coedge]| {
            let coedge = |(edge, forward): &Coedge| {
                self.add(format!("ORIENTED_EDGE('',*,*,#{edge},{})", logical(*forward)))
            };
            let coedges: Vec<_> = coedges.iter().map(coedge).collect();
            let edge_loop = self.add(format!("EDGE_LOOP('',({}))", list(&coedges)));
            self.add(format!("FACE_BOUND('',#{edge_loop},.T.)"))
        };
        let bounds: Vec<_> = loops.iter().map(bound).collect();
        let face = self.add(format!("ADVANCED_FACE('',({}),#{surface},{})", list(&bounds), logical(outward)));
        self.faces.push(face);
    }

    pub fn finish(mut self) -> String {
        let shell = self.add(format!("CLOSED_SHELL('',({}))", list(&self.faces)));
        let solid = self.add(format!("MANIFOLD_SOLID_BREP('shaft',#{shell})"));
        let length = self.add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))".into());
        let angle = self.add("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))".into());
        let gap = self.add(format!("UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.005),#{length},'','')"));
        let context = self.add(format!(
            "(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT((#{gap}))\
             GLOBAL_UNIT_ASSIGNED_CONTEXT((#{length},#{angle}))REPRESENTATION_CONTEXT('',''))"
        ));
        self.add(format!("ADVANCED_BREP_SHAPE_REPRESENTATION('shaft',(#{solid}),#{context})"));
        format!(
            "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\nFILE_NAME('shaft','',(''),(''),'','','');\n\
             FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;\nDATA;\n{}ENDSEC;\nEND-ISO-10303-21;\n",
            self.data
        )
    }
}
