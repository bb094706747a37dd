//! The entity types that the reader knows, under their long and short names.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::tokens::{keyword, marks};

/// Each kind lists its own name, then its short name and the subtypes that are read alike.
macro_rules! kinds {
    (referenced { $($referenced:ident: $names:literal,)* } listed { $($listed:ident: $listed_names:literal,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[repr(u8)]
        pub enum Kind {
            /// No instance has this number.
            Absent,
            /// A type that the reader has no use for.
            Other,
            $($referenced,)*
            /// An instance of several types at once. The kinds after this one are listed by the index.
            Complex,
            $($listed,)*
        }

        const NAMES: &[(Kind, &str)] = &[$((Kind::$referenced, $names),)* $((Kind::$listed, $listed_names),)*];
    };
}

kinds! {
    referenced {
        CartesianPoint: "CARTESIAN_POINT CRTPNT",
        Direction: "DIRECTION DRCTN",
        Vector: "VECTOR",
        Axis1Placement: "AXIS1_PLACEMENT AX1PLC",
        Axis2Placement3d: "AXIS2_PLACEMENT_3D A2PL3D",
        CartesianTransformationOperator: "CARTESIAN_TRANSFORMATION_OPERATOR CRTROP",
        CartesianTransformationOperator3d: "CARTESIAN_TRANSFORMATION_OPERATOR_3D CTO3",


        Line: "LINE",
        Circle: "CIRCLE",
        Ellipse: "ELLIPSE ELLPS",
        Parabola: "PARABOLA PRBL",
        Hyperbola: "HYPERBOLA HYPRBL",
        Polyline: "POLYLINE PLYLN",
        BoundedCurve: "BOUNDED_CURVE BNDCRV",
        BSplineCurve: "B_SPLINE_CURVE BSPCR",
        BSplineCurveWithKnots: "B_SPLINE_CURVE_WITH_KNOTS BSCWK",
        BezierCurve: "BEZIER_CURVE BZRCRV",
        UniformCurve: "UNIFORM_CURVE UNFCRV",
        QuasiUniformCurve: "QUASI_UNIFORM_CURVE QSUNCR",
        RationalBSplineCurve: "RATIONAL_B_SPLINE_CURVE RBSC",
        TrimmedCurve: "TRIMMED_CURVE TRMCRV",
        CompositeCurve: "COMPOSITE_CURVE CMPCRV COMPOSITE_CURVE_ON_SURFACE CCOS BOUNDARY_CURVE BNDCR OUTER_BOUNDARY_CURVE OTBNCR",
        CompositeCurveSegment: "COMPOSITE_CURVE_SEGMENT CMCRSG REPARAMETRISED_COMPOSITE_CURVE_SEGMENT RCCS",
        SurfaceCurve: "SURFACE_CURVE SRFCRV SEAM_CURVE SMCRV INTERSECTION_CURVE INTCRV BOUNDED_SURFACE_CURVE BNSRCR",
        Pcurve: "PCURVE PCRV BOUNDED_PCURVE BNDPCR",
        OffsetCurve3d: "OFFSET_CURVE_3D OFCR3D",
        CurveReplica: "CURVE_REPLICA CRVRPL",
        Axis2Placement2d: "AXIS2_PLACEMENT_2D A2PL2D",

        Plane: "PLANE",
        CylindricalSurface: "CYLINDRICAL_SURFACE CYLSRF",
        ConicalSurface: "CONICAL_SURFACE CNCSRF",
        SphericalSurface: "SPHERICAL_SURFACE SPHSRF",
        ToroidalSurface: "TOROIDAL_SURFACE TRDSRF",
        DegenerateToroidalSurface: "DEGENERATE_TOROIDAL_SURFACE DGTRSR",
        BoundedSurface: "BOUNDED_SURFACE BNDSRF",
        BSplineSurface: "B_SPLINE_SURFACE BSPSR",
        BSplineSurfaceWithKnots: "B_SPLINE_SURFACE_WITH_KNOTS BSSWK",
        BezierSurface: "BEZIER_SURFACE BZRSRF",
        UniformSurface: "UNIFORM_SURFACE UNFSRF",
        QuasiUniformSurface: "QUASI_UNIFORM_SURFACE QSUNSR",
        RationalBSplineSurface: "RATIONAL_B_SPLINE_SURFACE RBSS",
        SurfaceOfLinearExtrusion: "SURFACE_OF_LINEAR_EXTRUSION SL",
        SurfaceOfRevolution: "SURFACE_OF_REVOLUTION SROFRV",
        OffsetSurface: "OFFSET_SURFACE OFFSRF",
        RectangularTrimmedSurface: "RECTANGULAR_TRIMMED_SURFACE RCTRSR",

        CurveBoundedSurface: "CURVE_BOUNDED_SURFACE CRBNSR",

        VertexPoint: "VERTEX_POINT VRTPNT",
        Edge: "EDGE",
        Path: "PATH",
        EdgeCurve: "EDGE_CURVE EDGCRV",
        Subedge: "SUBEDGE SBDG",
        OrientedEdge: "ORIENTED_EDGE ORNEDG SEAM_EDGE",
        EdgeLoop: "EDGE_LOOP EDGLP",
        VertexLoop: "VERTEX_LOOP VRTLP",
        PolyLoop: "POLY_LOOP PLYLP",
        FaceBound: "FACE_BOUND FCBND",
        FaceOuterBound: "FACE_OUTER_BOUND FCOTBN",
        Face: "FACE",
        FaceSurface: "FACE_SURFACE FCSRF ADVANCED_FACE ADVFC",
        OrientedFace: "ORIENTED_FACE ORNFC",
        Subface: "SUBFACE SBFC",
        ConnectedFaceSet: "CONNECTED_FACE_SET CNFCST",
        OpenShell: "OPEN_SHELL OPNSHL",
        ClosedShell: "CLOSED_SHELL CLSSHL",
        OrientedClosedShell: "ORIENTED_CLOSED_SHELL ORCLSH",
        OrientedOpenShell: "ORIENTED_OPEN_SHELL OROPSH",

        GeometricRepresentationContext: "GEOMETRIC_REPRESENTATION_CONTEXT GMRPCN",
        GlobalUncertaintyAssignedContext: "GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT GC",
        SiUnit: "SI_UNIT SUNT",
        ConversionBasedUnit: "CONVERSION_BASED_UNIT CNBSUN",
        LengthUnit: "LENGTH_UNIT LNGUNT",
        PlaneAngleUnit: "PLANE_ANGLE_UNIT PLANUN",
        MeasureWithUnit: "MEASURE_WITH_UNIT MSWTUN LENGTH_MEASURE_WITH_UNIT LMWU PLANE_ANGLE_MEASURE_WITH_UNIT PAMWU UNCERTAINTY_MEASURE_WITH_UNIT UMWU",

        Product: "PRODUCT PRDCT",
        ProductDefinitionFormation: "PRODUCT_DEFINITION_FORMATION PRDFFR PRODUCT_DEFINITION_FORMATION_WITH_SPECIFIED_SOURCE PDFWSS",
        ProductDefinition: "PRODUCT_DEFINITION PRDDFN",
        ProductDefinitionShape: "PRODUCT_DEFINITION_SHAPE PRDFSH",
        PropertyDefinition: "PROPERTY_DEFINITION PRPDFN",
        Representation: "REPRESENTATION RPRSNT",
        RepresentationRelationship: "REPRESENTATION_RELATIONSHIP RPRRLT",
        ItemDefinedTransformation: "ITEM_DEFINED_TRANSFORMATION ITDFTR",
        RepresentationMap: "REPRESENTATION_MAP RPRMP",
        MappedItem: "MAPPED_ITEM MPPITM",
        NextAssemblyUsageOccurrence: "NEXT_ASSEMBLY_USAGE_OCCURRENCE NAUO ASSEMBLY_COMPONENT_USAGE ASCMUS PRODUCT_DEFINITION_RELATIONSHIP PRDFRL QUANTIFIED_ASSEMBLY_COMPONENT_USAGE QACU",

        StyledItem: "STYLED_ITEM STYITM OVER_RIDING_STYLED_ITEM ORSI CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM CDORSI",
        RepresentationItem: "REPRESENTATION_ITEM",
        MeasureItem: "MEASURE_REPRESENTATION_ITEM",
        DescriptiveItem: "DESCRIPTIVE_REPRESENTATION_ITEM",
        CompoundItem: "COMPOUND_REPRESENTATION_ITEM VALUE_RANGE",
        QualifiedItem: "QUALIFIED_REPRESENTATION_ITEM",
        TypeQualifier: "TYPE_QUALIFIER",
        AllAroundShapeAspect: "ALL_AROUND_SHAPE_ASPECT",
        DimensionalSize: "DIMENSIONAL_SIZE ANGULAR_SIZE DIMENSIONAL_SIZE_WITH_PATH DIMENSIONAL_SIZE_WITH_DATUM_FEATURE",
        DimensionalLocation: "DIMENSIONAL_LOCATION ANGULAR_LOCATION DIRECTED_DIMENSIONAL_LOCATION DIMENSIONAL_LOCATION_WITH_PATH DIMENSIONAL_LOCATION_WITH_DATUM_FEATURE",
        LimitsAndFits: "LIMITS_AND_FITS",
        GeometricTolerance: "GEOMETRIC_TOLERANCE",
        DatumSystem: "DATUM_SYSTEM",
        GeneralDatumReference: "GENERAL_DATUM_REFERENCE DATUM_REFERENCE_COMPARTMENT DATUM_REFERENCE_ELEMENT",
        DatumTarget: "DATUM_TARGET PLACED_DATUM_TARGET_FEATURE",
    }
    listed {
        ManifoldSolidBrep: "MANIFOLD_SOLID_BREP MNSLBR FACETED_BREP FCTBR",
        BrepWithVoids: "BREP_WITH_VOIDS BRWTVD",
        ShellBasedSurfaceModel: "SHELL_BASED_SURFACE_MODEL SBSM FACE_BASED_SURFACE_MODEL FBSM",
        ShapeRepresentation: "SHAPE_REPRESENTATION SHPRPR ABSR FBSR MSSR GBSSR GBWSR EBWSR SBWSR CSSHRP",
        ShapeRepresentationRelationship: "SHAPE_REPRESENTATION_RELATIONSHIP SHRPRL",
        RepresentationRelationshipWithTransformation: "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION RRWT",
        ShapeDefinitionRepresentation: "SHAPE_DEFINITION_REPRESENTATION SHDFRP",
        ContextDependentShapeRepresentation: "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION CDSR",
        GlobalUnitAssignedContext: "GLOBAL_UNIT_ASSIGNED_CONTEXT GUAC",

        ItemUsage: "ITEM_IDENTIFIED_REPRESENTATION_USAGE GEOMETRIC_ITEM_SPECIFIC_USAGE CHAIN_BASED_GEOMETRIC_ITEM_SPECIFIC_USAGE",
        ShapeAspectRelationship: "SHAPE_ASPECT_RELATIONSHIP SHAPE_ASPECT_DERIVING_RELATIONSHIP FEATURE_FOR_DATUM_TARGET_RELATIONSHIP",
        DimensionalCharacteristicRepresentation: "DIMENSIONAL_CHARACTERISTIC_REPRESENTATION",
        PlusMinusTolerance: "PLUS_MINUS_TOLERANCE",
        Characteristic: "ANGULARITY_TOLERANCE CIRCULAR_RUNOUT_TOLERANCE COAXIALITY_TOLERANCE CONCENTRICITY_TOLERANCE \
            CYLINDRICITY_TOLERANCE FLATNESS_TOLERANCE LINE_PROFILE_TOLERANCE PARALLELISM_TOLERANCE \
            PERPENDICULARITY_TOLERANCE POSITION_TOLERANCE ROUNDNESS_TOLERANCE STRAIGHTNESS_TOLERANCE \
            SURFACE_PROFILE_TOLERANCE SYMMETRY_TOLERANCE TOTAL_RUNOUT_TOLERANCE",
        ToleranceZone: "TOLERANCE_ZONE TOLERANCE_ZONE_WITH_DATUM",
        ZoneDefinition: "PROJECTED_ZONE_DEFINITION PROJECTED_ZONE_DEFINITION_WITH_OFFSET RUNOUT_ZONE_DEFINITION NON_UNIFORM_ZONE_DEFINITION",
        ToleranceRelationship: "GEOMETRIC_TOLERANCE_RELATIONSHIP",
        Datum: "DATUM",

        TessellatedSolid: "TESSELLATED_SOLID TESSELLATED_SHELL TRIANGULATED_FACE COMPLEX_TRIANGULATED_FACE TRIANGULATED_SURFACE_SET",
        CsgSolid: "CSG_SOLID CSGSLD BOOLEAN_RESULT BLNRSL",
        SweptAreaSolid: "SWEPT_AREA_SOLID EXTRUDED_AREA_SOLID EXARSL REVOLVED_AREA_SOLID RVARSL EXTRUDED_FACE_SOLID REVOLVED_FACE_SOLID SWEPT_DISK_SOLID",
        GeometricSet: "GEOMETRIC_SET GMTST",
        GeometricCurveSet: "GEOMETRIC_CURVE_SET GMCRST EDGE_BASED_WIREFRAME_MODEL EBWM SHELL_BASED_WIREFRAME_MODEL SBWM",
        DocumentFile: "DOCUMENT_FILE DCMFL",
        ExternalIdentification: "APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT",
        DocumentReference: "APPLIED_DOCUMENT_REFERENCE APDCRF",
        DocumentedProductDefinition: "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS PDWAD",
    }
}

/// Some exporters write a complex instance that starts so for each use of an edge. No part of it is listed.
pub const CONTEXT: &[u8] = b"GEOMETRIC_REPRESENTATION_CONTEXT(";

static BY_NAME: LazyLock<FxHashMap<&[u8], Kind>> = LazyLock::new(|| {
    let mut by_name = FxHashMap::with_capacity_and_hasher(4 * NAMES.len(), Default::default());
    for (kind, names) in NAMES {
        by_name.extend(names.as_bytes().split(|&byte| byte == b' ').map(|name| (name, *kind)));
    }
    by_name
});

impl Kind {
    /// The kind of the name that `text` starts with, and what follows that.
    #[inline]
    pub fn at(text: &[u8]) -> Option<(&[u8], Self)> {
        let length = text.first_chunk().map_or(32, |text| marks(text, b"( ").trailing_zeros() as usize);
        match text.split_at_checked(length).filter(|_| length < 32) {
            Some((name, rest)) if let Some(kind) = BY_NAME.get(name) => Some((rest, *kind)),
            _ => keyword(text).ok().map(|(rest, name)| (rest, Self::of(name))),
        }
    }

    #[inline]
    pub fn of(name: &[u8]) -> Self {
        match BY_NAME.get(name) {
            Some(kind) => *kind,
            None if name.ends_with(b"_SHAPE_REPRESENTATION") => Self::ShapeRepresentation,
            None if name.iter().any(u8::is_ascii_lowercase) => Self::of(&name.to_ascii_uppercase()),
            None => Self::Other,
        }
    }

    /// Nothing that the reader follows refers to such an instance, so the index must find it.
    pub fn is_listed(self) -> bool {
        self > Self::Complex
    }

    /// A face or a shell.
    pub fn is_topology(self) -> bool {
        (Self::Face..=Self::OrientedOpenShell).contains(&self)
    }

    /// The long name, for messages.
    pub fn name(self) -> &'static str {
        let names = NAMES.iter().find(|(kind, _)| *kind == self).map_or("", |(_, names)| names);
        names.split(' ').next().unwrap_or(names)
    }
}
