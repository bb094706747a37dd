//! A shape in a machinist's words: what its faces are called, which neighbours matter, and how it is
//! measured and cut. It is turned, or has a floor, or is neither.

use std::cmp::Reverse;

use super::facts::Fact;
use super::shape::Shape;

#[derive(Default)]
pub struct Reading {
    /// For each role that the rule names.
    pub names: Vec<Option<String>>,
    /// It stands out from its context, so nothing is cut away to make it.
    pub stands_out: bool,
    /// Lines that tell it from a part of something larger, if the picks bear them out.
    pub limits: Vec<String>,
    /// The parameters, then direction, origin and solids.
    pub measures: Vec<(String, String)>,
}

struct Reader<'s> {
    shape: &'s Shape,
    reading: Reading,
}

pub fn read(shape: &Shape) -> Reading {
    let mut reader =
        Reader { shape, reading: Reading { names: vec![None; shape.roles.len()], ..Reading::default() } };
    match (shape.spindle(), reader.floor()) {
        (Some(spindle), _) => reader.turned(spindle),
        (None, Some(floor)) => reader.floored(floor),
        (None, None) => reader.other(),
    }
    reader.reading
}

impl Reader<'_> {
    fn name(&self, role: usize) -> String {
        self.reading.names[role].clone().unwrap_or_default()
    }

    fn measure(&mut self, name: impl Into<String>, value: impl Into<String>) {
        self.reading.measures.push((name.into(), value.into()));
    }

    /// Names the own faces and the `context`, and numbers those that would have the same name.
    fn christen(&mut self, context: &[(usize, &'static str)], own: impl Fn(usize) -> Option<&'static str>) {
        let shape = self.shape;
        let usual = |role: usize| {
            let names = [("Torus", "fillet"), ("Cone", "cone"), ("Sphere", "ball"), ("Freeform", "patch")];
            names.into_iter().find(|(sort, _)| shape.is(role, sort)).map_or("wall", |(_, name)| name)
        };
        let all = (0..shape.own).map(|role| (role, own(role).unwrap_or_else(|| usual(role))));
        let all: Vec<_> = all.chain(context.iter().copied()).collect();
        for (at, (role, name)) in all.iter().enumerate() {
            let namesakes = |among: &[(usize, &str)]| among.iter().filter(|(_, other)| other == name).count();
            let number = if namesakes(&all) > 1 { namesakes(&all[..=at]).to_string() } else { String::new() };
            self.reading.names[*role] = Some(format!("{name}{number}"));
        }
    }

    /// The neighbours that meet most of the own faces first.
    fn neighbours(&self) -> Vec<usize> {
        let shape = self.shape;
        let edges = |role: usize| (0..shape.own).filter(|own| shape.edge(role, *own).is_some()).count();
        let mut all: Vec<_> = (shape.own..shape.roles.len()).filter(|role| edges(*role) > 0).collect();
        all.sort_by_key(|role| Reverse((edges(*role), shape.roles[*role].area)));
        all
    }

    /// Whether the own faces rise from this neighbour, and none goes down from it.
    fn rises_from(&self, role: usize) -> bool {
        (0..self.shape.own).filter_map(|own| self.shape.edge(role, own)).all(|edge| edge == Fact::Concave)
    }

    /// The own planes that look at each other, each plane once.
    fn gaps(&self) -> Vec<[usize; 2]> {
        let mut gaps: Vec<[usize; 2]> = Vec::new();
        for &(fact, a, b) in &self.shape.facts {
            if fact == Fact::Facing
                && a < b
                && b < self.shape.own
                && !gaps.iter().flatten().any(|it| [a, b].contains(it))
            {
                gaps.push([a, b]);
            }
        }
        gaps
    }

    fn distance(&self, [a, b]: [usize; 2]) -> String {
        format!("distance({}, {})", self.name(a), self.name(b))
    }

    /// The plane that most of the others stand on, and that nothing hangs over.
    fn floor(&self) -> Option<usize> {
        let shape = self.shape;
        let walls = |floor: usize| (0..shape.own).filter(|wall| shape.edge(floor, *wall).is_some()).count();
        let square = |floor: usize| {
            shape.own == 1
                || (0..shape.own).any(|wall| {
                    [Fact::Perpendicular, Fact::Revolves].iter().any(|it| shape.has(*it, floor, wall))
                })
        };
        // Two planes are a step only if the metal that was cut away had a face like its floor.
        let level = |floor: usize| {
            shape.own != 2 || self.neighbours().iter().any(|top| shape.has(Fact::Parallel, *top, floor))
        };
        let open = |floor: &usize| {
            square(*floor)
                && level(*floor)
                && !(0..shape.own).any(|other| shape.has(Fact::Facing, *floor, other))
        };
        shape
            .own_of("Plane")
            .into_iter()
            .filter(open)
            .min_by_key(|floor| Reverse((walls(*floor), shape.roles[*floor].area)))
    }

    fn turned(&mut self, spindle: usize) {
        let (shape, gap) = (self.shape, self.gaps().first().copied());
        let round = self.neighbours().into_iter().filter(|role| shape.has(Fact::Revolves, *role, spindle));
        let (mut mouths, mut rims): (Vec<_>, Vec<_>) = round.partition(|role| shape.is(*role, "Plane"));
        // A hole is entered at its wide end, and a groove across its rims.
        let is_wide =
            |role: usize| (0..shape.own).any(|own| own != spindle && shape.edge(role, own).is_some());
        mouths.sort_by_key(|role| (!is_wide(*role), !self.rises_from(*role)));
        rims.retain(|role| shape.is(*role, "Cylinder") && shape.edge(*role, spindle).is_none());
        // A wall that looks at the plane makes the two a groove's, as in a relief at a shoulder.
        mouths.retain(|role| !(0..shape.own).any(|own| shape.has(Fact::Facing, own, *role)));
        // A bore that rises from a plane ends there.
        mouths.retain(|role| !(shape.is(spindle, "Inner") && self.rises_from(*role)));
        let mouth = mouths
            .first()
            .copied()
            .filter(|mouth| gap.is_none() && (shape.last_bore.is_none() || is_wide(*mouth)));
        rims.truncate(if mouth.is_none() { 2 } else { 0 });
        self.reading.stands_out =
            mouth.is_some_and(|mouth| self.rises_from(mouth)) && shape.is(spindle, "Outer");
        let stands_out = self.reading.stands_out;
        let context = mouth.map(|role| (role, if stands_out { "base" } else { "top" })).into_iter();
        let context: Vec<_> = context.chain(rims.iter().map(|role| (*role, "rim"))).collect();
        self.christen(&context, |role| match () {
            _ if role == spindle && gap.is_some() && shape.is(role, "Cylinder") => Some("floor"),
            _ if role == spindle && shape.is(role, "InnerCylinder") => Some("bore"),
            _ if !shape.is(role, "Plane") || gap.is_some() => None,
            _ if stands_out => Some("top"),
            _ => Some(if shape.has(Fact::Disc, role, role) { "floor" } else { "ledge" }),
        });

        let axial = self.name(spindle);
        for role in shape.own_of("Cylinder") {
            let name = self.name(role);
            self.measure(
                if role == spindle { "diameter".into() } else { format!("{name}_diameter") },
                format!("2 * radius({name})"),
            );
        }
        for name in shape.own_of("Cone").into_iter().map(|role| self.name(role)).collect::<Vec<_>>() {
            self.measure(format!("{name}_diameter"), format!("2 * max_radius({name})"));
            self.measure(format!("{name}_angle"), format!("2 * half_angle({name})"));
        }
        match mouth {
            Some(mouth) => self.entered(spindle, mouth),
            None => {
                let (name, value) = gap.map_or(("length", format!("extent(own, axis({axial}))")), |gap| {
                    ("width", self.distance(gap))
                });
                self.measure(name, value);
                if let Some(rim) = rims.first().filter(|_| shape.is(spindle, "Cylinder")) {
                    let depths =
                        rims.iter().map(|rim| format!("abs(radius({}) - radius({axial}))", self.name(*rim)));
                    let depths: Vec<_> = depths.collect();
                    let level =
                        rims.iter().all(|other| other == rim || shape.has(Fact::SameRadius, *rim, *other));
                    self.measure(
                        "depth",
                        if level { depths[0].clone() } else { format!("min({})", depths.join(", ")) },
                    );
                }
                let ledge = shape.own_of("Plane").first().copied().filter(|_| gap.is_none());
                self.measure(
                    "direction",
                    ledge.map_or(format!("axis({axial})"), |it| format!("-normal({})", self.name(it))),
                );
                let origin = format!("on_axis({axial}, direction * low(own, direction))");
                self.measure("origin", if ledge.is_some() { origin } else { format!("centre({axial})") });
            }
        }
        if !stands_out {
            self.measure("solids", format!("cut_about(own, {axial})"));
        }
    }

    /// The sizes of something round that begins in a plane.
    fn entered(&mut self, spindle: usize, mouth: usize) {
        let (shape, axial, top) = (self.shape, self.name(spindle), self.name(mouth));
        let ends = |role: &usize| shape.edge(*role, spindle) == Some(Fact::Concave);
        if self.reading.stands_out {
            self.measure("height", format!("high(own, normal({top})) - low({top}, normal({top}))"));
        } else {
            let (floors, ledges): (Vec<_>, Vec<_>) = shape.own_of("Plane").into_iter().partition(ends);
            for ledge in ledges {
                self.measure(format!("{}_depth", self.name(ledge)), self.distance([mouth, ledge]));
            }
            let to_end = format!("high({axial}, direction) - dot(origin, direction)");
            self.measure("depth", floors.first().map_or(to_end, |floor| self.distance([mouth, *floor])));
        }
        if shape.last_bore.is_some() {
            self.measure("through", "count(bottom) == 0");
        }
        if shape.own_of("Inner").len() > 1 {
            let line =
                format!("not {{ {top} ~concave~ wider; wider: InnerCylinder; coaxial(wider, {axial}) }}");
            self.reading.limits.push(line + "  // it is no further step of a wider hole");
        }
        self.measure("direction", format!("-normal({top})"));
        self.measure("origin", format!("on_axis({axial}, centre({top}))"));
    }

    fn floored(&mut self, floor: usize) {
        let (shape, gaps) = (self.shape, self.gaps());
        let above = |role: &usize| {
            let level = shape.has(Fact::Parallel, *role, floor) && shape.is(*role, "Plane");
            let walls = (0..shape.own).filter(|own| shape.edge(*role, *own).is_some()).count();
            let is_blend = (0..shape.own).any(|own| shape.edge(*role, own) == Some(Fact::Smooth));
            level
                || (shape.is(*role, "Cylinder")
                    && !shape.has(Fact::Revolves, floor, *role)
                    && !is_blend
                    && walls >= shape.own.min(2))
        };
        let host = self.neighbours().into_iter().find(above);
        let stands_out = host.is_some_and(|host| self.rises_from(host));
        self.reading.stands_out = stands_out;
        let host_name = |host: usize| {
            if stands_out {
                "base"
            } else if shape.is(host, "Plane") {
                "top"
            } else {
                "host"
            }
        };
        let joins_gap =
            |role: usize| gaps.iter().any(|gap| gap.iter().all(|wall| shape.has(Fact::Smooth, role, *wall)));
        self.christen(host.map(|host| (host, host_name(host))).as_slice(), |role| match () {
            _ if role == floor => Some(if stands_out { "top" } else { "floor" }),
            _ if shape.is(role, "Cylinder") && shape.has(Fact::Smooth, role, floor) => Some("fillet"),
            _ if shape.is(role, "Cylinder") => Some(if joins_gap(role) { "end" } else { "corner" }),
            _ => None,
        });

        let plane = self.name(floor);
        let upright: Vec<_> =
            gaps.iter().copied().filter(|gap| shape.has(Fact::Perpendicular, gap[0], floor)).collect();
        let wall =
            shape.own_of("Plane").into_iter().find(|wall| shape.has(Fact::Perpendicular, *wall, floor));
        match (&upright[..], wall.map(|wall| self.name(wall))) {
            (&[one, other], _) => self.sides(self.distance(one), self.distance(other)),
            (&[gap, ..], _) => {
                self.measure("width", self.distance(gap));
                self.measure(
                    "length",
                    format!("extent(own, cross(normal({}), normal({plane})))", self.name(gap[0])),
                );
            }
            ([], Some(wall)) => self.sides(
                format!("extent(own, normal({wall}))"),
                format!("extent(own, cross(normal({wall}), normal({plane})))"),
            ),
            ([], None) => self.measure("floor_area", format!("area({plane})")),
        }
        let depth = match host.map(|host| (host, self.name(host))) {
            Some((host, _)) if shape.is(host, "Plane") => self.distance([host, floor]),
            Some((host, name)) if shape.is(host, "Outer") && !stands_out => {
                format!("radius({name}) + height({plane}, centre({name}))")
            }
            Some((_, name)) => format!("abs(distance({plane}, {name}) - radius({name}))"),
            None => format!("extent(own, normal({plane}))"),
        };
        let has_depth = host.is_some() || shape.own > 1;
        if has_depth {
            self.measure(if stands_out { "height" } else { "depth" }, depth);
        }
        if let Some(host) = host.filter(|host| shape.is(*host, "Cylinder")) {
            let (name, sign) = (self.name(host), if shape.is(host, "Outer") { "" } else { "-" });
            self.measure("host_diameter", format!("2 * radius({name})"));
            self.measure(
                "merit",
                format!("{sign}radius({name})  // a groove that crosses it is not its host"),
            );
        }
        self.rounded(|role| !joins_gap(role));
        self.measure("direction", format!("-normal({plane})"));
        let rise = if has_depth && !stands_out { " - direction * depth" } else { "" };
        self.measure("origin", format!("centroid({plane}){rise}"));
        if !stands_out {
            self.measure("solids", format!("cut(own, normal({plane}))"));
        }
    }

    /// Either pair of sides may be the longer one on another part.
    fn sides(&mut self, one: String, other: String) {
        self.measure("length", format!("max({one}, {other})"));
        self.measure("width", format!("min({one}, {other})"));
    }

    /// Each radius once.
    fn rounded(&mut self, is_free: impl Fn(usize) -> bool) {
        let cylinders: Vec<_> =
            self.shape.own_of("Cylinder").into_iter().filter(|role| is_free(*role)).collect();
        for (at, role) in cylinders.iter().enumerate() {
            if !cylinders[..at].iter().any(|other| self.shape.has(Fact::SameRadius, *other, *role)) {
                let name = self.name(*role);
                let stem = if at == 0 { name.trim_end_matches(char::is_numeric) } else { &name };
                self.measure(format!("{stem}_radius"), format!("radius({name})"));
            }
        }
    }

    /// A passage, a V-groove, a free form.
    fn other(&mut self) {
        let shape = self.shape;
        let planes = shape.own_of("Plane");
        let corner = shape
            .facts
            .iter()
            .find(|(fact, a, b)| *fact == Fact::Touches && planes.contains(a) && planes.contains(b));
        // A passage is entered at an end, and a channel from the side that it opens to.
        let is_end = |role: &usize| {
            corner.is_some() && planes.iter().all(|plane| shape.has(Fact::Perpendicular, *role, *plane))
        };
        let flat = self.neighbours().into_iter().filter(|role| shape.is(*role, "Plane"));
        let (ends, sides): (Vec<_>, Vec<_>) = flat.partition(is_end);
        let top = sides.first().or(ends.first()).copied();
        self.reading.stands_out = top.is_some_and(|top| self.rises_from(top));
        let top_name = if self.reading.stands_out { "base" } else { "top" };
        self.christen(top.map(|top| (top, top_name)).as_slice(), |_| None);
        let channel = corner.filter(|_| !ends.is_empty() && !sides.is_empty());
        let along = channel.map(|&(_, a, b)| format!("edge_direction({}, {})", self.name(a), self.name(b)));
        let mut gaps = self.gaps();
        gaps.retain(|gap| top.is_none_or(|top| !shape.has(Fact::Parallel, gap[0], top)));
        match (&gaps[..], corner) {
            (&[one, other], _) if along.is_none() => self.sides(self.distance(one), self.distance(other)),
            (&[gap, ..], _) => self.measure("width", self.distance(gap)),
            ([], Some(&(_, a, b))) => {
                self.measure("angle", format!("180 deg - angle({}, {})", self.name(a), self.name(b)))
            }
            ([], None) => self.measure("surface", "area(own)"),
        }
        self.rounded(|_| true);
        if let Some(along) = &along {
            self.measure("length", format!("extent(own, {along})"));
        }
        let first = self.name(0);
        if top.is_some() {
            self.measure(if self.reading.stands_out { "height" } else { "depth" }, "extent(own, direction)");
        }
        self.measure(
            "direction",
            top.map_or(format!("-spot_normal({first})"), |_| format!("-normal({top_name})")),
        );
        self.measure(
            "origin",
            "centroid(own) + direction * (low(own, direction) - dot(centroid(own), direction))",
        );
        if !self.reading.stands_out {
            self.measure("solids", format!("cut(own, {})", along.as_deref().unwrap_or("-direction")));
        }
    }
}
