"""Published marker sets, made from a real recording by renaming its markers and adding rigid ones.

Each lists a right leg as ``label=source``, where the label's ``#`` is its side's letter. A star marks what
comes off after the static trial.
"""

from dataclasses import replace

import numpy as np

SETS = {
    "CAST": """#_IAS=IAS #_IPS=IPS #_TH1=thigh1 #_TH2=thigh2 #_TH3=thigh3 #_TH4=thigh4 #_FLE=FLE* #_FME=FME*
        #_SK1=shank1 #_SK2=shank2 #_SK3=shank3 #_SK4=shank4 #_FAL=FAL* #_TAM=TAM* #_FCC=FCC #_FM1=FM1
        #_FM2=FM2* #_FM5=FM5""",
    "IOR": """#IAS=IAS #IPS=IPS #FTC=FTC #TH=thigh_front #FLE=FLE #FME=FME* #FAX=FAX #TTC=TTC #SK=shank_front
        #FAL=FAL #TAM=TAM* #FCC=FCC #FM1=FM1 #FM2=FM2* #FM5=FM5 #HLE=HLE #HME=HME #RSP=RSP""",
    "Rizzoli": """#ASIS=IAS #PSIS=IPS #GT=FTC #LE=FLE #ME=FME* #HF=FAX #TT=TTC #LM=FAL #MM=TAM* #CA=FCC
        #FM=FM1 #SM=FM2* #VM=FM5 #A=SAE""",
    "Cleveland Clinic": """#.ASIS=IAS V.Sacral=sacrum #.Thigh.Upper=thigh1 #.Thigh.Front=thigh3
        #.Thigh.Rear=thigh4 #.Knee.Lat=FLE* #.Knee.Med=FME* #.Shank.Upper=shank1 #.Shank.Front=shank3
        #.Shank.Rear=shank4 #.Ankle.Lat=FAL* #.Ankle.Med=TAM* #.Heel=FCC #.Toe=FM2 #.Wrist=RSP""",
    "Helen Hayes": """#.ASIS=IAS V.Sacral=sacrum #.Thigh=thigh_wand #.Knee=FLE #.Knee.Medial=FME*
        #.Shank=shank_wand #.Ankle=FAL #.Ankle.Medial=TAM* #.Heel=FCC #.Toe=FM2 #.Elbow=HLE""",
    "Helen Hayes without medial markers": """#ASI=IAS VSAC=sacrum #THI=thigh_wand #KNE=FLE #SHA=shank_wand
        #ANK=FAL #HEE=FCC #TOE=FM2""",
    "Rajagopal": """#ASI=IAS #PSI=IPS #TH1=thigh1 #TH2=thigh3 #TH3=thigh4 #LFC=FLE #MFC=FME* #KJC=knee*
        #TB1=shank1 #TB2=shank3 #TB3=shank4 #LMAL=FAL #MMAL=TAM* #AJC=ankle* #CAL=FCC #TOE=FM2 #MT5=FM5
        #LEL=HLE #MEL=HME #FAradius=RSP #FAulna=UHE""",
    "OpenCap": """#.ASIS=IAS #.PSIS=IPS #_thigh1=thigh1 #_thigh2=thigh3 #_thigh3=thigh4 #_knee=FLE
        #_mknee=FME* #_shank_antsup=shank1 #_sh2=shank3 #_sh3=shank4 #_ankle=FAL #_mankle=TAM* #_calc=FCC
        #_toe=FM2 #_5meta=FM5""",
    "OptiTrack Baseline": """Waist#Front=IAS Waist#Back=IPS #Thigh=thigh_front #KneeOut=FLE #Shin=shank_front
        #AnkleOut=FAL #Heel=FCC #ToeIn=FM1 #ToeOut=FM5 #ElbowOut=HLE #WristIn=RSP #HandOut=HM5""",
    "Qualisys Sports": """Q_Waist#Front=IAS Q_WaistBack=sacrum Q_#ThighFrontLow=thigh_front Q_#KneeOut=FLE
        Q_#KneeIn=FME* Q_#ShinFrontHigh=TTC Q_#AnkleOut=FAL Q_#HeelBack=FCC Q_#Forefoot2=FM2 Q_#Forefoot5=FM5
        Q_#WristIn=RSP Q_#Hand2=HM2""",
    "HBM1": """#ASIS=IAS #PSIS=IPS SACR=sacrum #GTRO=FTC F#THI=thigh_front #LEK=FLE #ATI=shank_front #LM=FAL
        #HEE=FCC #TOE=FM2 #MT5=FM5 #LEE=HLE #MEE=HME #MW=UHE #LW=RSP #FIN=HM2""",
    "HBM2": """#ASIS=IAS #PSIS=IPS #LTHI=thigh2 #LEK=FLE #MEK=FME* #LSHA=shank2 #LM=FAL #MM=TAM* #HEE=FCC
        #MT2=FM2 #MT5=FM5""",
    "CGM2.4": """#ASI=IAS #PSI=IPS #THI=thigh2 #THAP=thigh1 #THAD=thigh_front #KNE=FLE #KNM=FME* #TIB=shank2
        #TIAP=TTC #TIAD=shank_front #ANK=FAL #MED=TAM* #HEE=FCC #TOE=instep #FMH=FM1 #SMH=FM2* #VMH=FM5""",
    "Plug-in Gait": """#ASI=IAS #PSI=IPS #THI=thigh_wand #KNE=FLE #TIB=shank_wand #ANK=FAL #HEE=FCC #TOE=FM2
        #ELB=HLE #WRA=RSP #WRB=UHE #FIN=HM2""",
    "Plug-in Gait with a device": """#ASI=IAS SACR=sacrum #THI=thigh2 #KNE=FLE+ #KAX=axis* #KD1=down*
        #KD2=back* #TIB=shank2 #ANK=FAL #MED=TAM* #HEE=FCC #TOE=FM2""",
}

# In m: forward, down from the segment's upper end, and outward.
_ON_A_SEGMENT = {
    "1": (0.05, 0.15, 0.07),
    "2": (-0.02, 0.15, 0.085),
    "3": (0.04, 0.25, 0.06),
    "4": (-0.03, 0.25, 0.07),
    "_front": (0.07, 0.22, 0.0),
    "_wand": (0.0, 0.2, 0.13),
}


def _unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _sources(trial, side):
    """The recording's markers of one side, and those that other sets would add."""
    real = dict(zip(trial.layout.names, trial.markers.swapaxes(0, 1), strict=True))
    at = {name[2:]: points for name, points in real.items() if name.startswith(f"{side}_")}
    at["sacrum"], at["instep"] = (
        (real["L_IPS"] + real["R_IPS"]) / 2,
        0.6 * at["FM2"] + 0.2 * (at["FAL"] + at["TAM"]),
    )
    at["knee"], at["ankle"] = (at["FLE"] + at["FME"]) / 2, (at["FAL"] + at["TAM"]) / 2
    hip = at["FTC"] + 0.1 * _unit(at["FME"] - at["FLE"])
    for part, top, bottom, lateral in (("shank", at["knee"], "ankle", "FAL"), ("thigh", hip, "knee", "FLE")):
        down = _unit(at[bottom] - top)
        back = _unit(np.cross(down, at[lateral] - at[bottom]))
        out = np.cross(back, down)
        back *= 1 if side == "R" else -1
        for name, (x, y, z) in _ON_A_SEGMENT.items():
            at[part + name] = top - x * back + y * down + z * out
    return at | {name: at["FLE"] + 0.1 * arm for name, arm in (("axis", out), ("down", down), ("back", back))}


def as_marker_set(trial, name, static):
    """A trial of the overground recordings as a lab with this set would have it. A plus is put on later."""
    markers = {}
    for side in "LR":
        sources = _sources(trial, side)
        for entry in SETS[name].split():
            label, source = entry.split("=")
            if not source.endswith("+" if static else "*"):
                markers[label.replace("#", side)] = sources[source.rstrip("*+")]
    layout = replace(trial.layout, names=tuple(markers))
    return replace(trial, layout=layout, markers=np.stack(list(markers.values()), axis=1))
