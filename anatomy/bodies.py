"""What was estimated for each body from pictures of its meshes, in millimetres.

The data have no ribs. The sternal notch is taken to lie 30 mm below the lungs' apices, and the
fourth intercostal space about 120 mm below the notch, which puts it level with the heart's base.
"""

from dataclasses import dataclass

Place = tuple[float, float, float]


@dataclass(frozen=True)
class Body:
    # In the torso's frame.
    ventricles_y: float
    """The centroid: 45 to 50 left of the midline, as in the Oxford subject."""
    ventricles_z: float
    """The centroid, with the inferior wall on the floor of the source's pericardial space."""
    fourth_space_z: float
    fifth_space_z: float
    """At the midclavicular line, where the ribs lie lower than at the sternum."""
    midclavicular_offset: float
    # In the heart frame, near the right atrium's sheet.
    sinus_node: Place
    av_node: Place
    bridges: tuple[Place, Place, Place]
    """Bachmann's bundle, the oval fossa and the coronary sinus."""


BODIES = {
    "male": Body(
        ventricles_y=48.0,
        ventricles_z=414.0,
        fourth_space_z=424.0,
        fifth_space_z=380.0,
        midclavicular_offset=88.0,
        sinus_node=(9.0, -66.0, 35.0),
        av_node=(10.0, -24.0, -3.0),
        bridges=((5.0, -46.0, 33.0), (-5.0, -38.0, 12.0), (-4.0, -28.0, -12.0)),
    ),
    "female": Body(
        ventricles_y=48.0,
        ventricles_z=418.0,
        fourth_space_z=428.0,
        fifth_space_z=386.0,
        midclavicular_offset=80.0,
        sinus_node=(0.0, -61.0, 32.0),
        av_node=(9.0, -22.0, -4.0),
        bridges=((-1.0, -45.0, 30.0), (-14.0, -33.0, 9.0), (-12.0, -18.0, -12.0)),
    ),
}
