import pytest

from sleepviewer.formats.recordings import guess_role

LABELS = {
    "ecg": "EKG II|ECG LA-RA|ecg_lead2|MLII|V5|II|Elektrokardiogramm|EEG ECG1-ECG2|ECG LL",
    "eog": "EOG links|Auge re|Oeil gauche|Ojo izq|HEOG|E1M2|EOGsx|EOG dx|EOG SX-A2|EEG E2-M1|LOC-M2|EOG lat",
    "flow": "Débit nasal|Flusso|Flujo|Thermistance|Termistore|Druck Flow|PTAF|PFlow|Nasale|Atemfluss",
    "thorax": "Brust|Tórax|RIP Thorax|Effort Tho|Borst|ChestBelt|Resp Thorax",
    "abdomen": "Bauch|Buik|RIP Abdom|Sangle abdo|Effort ABD",
    "resp_sum": "Summe|RIPsum|Thorax+Abdomen|Somme|XSum",
    "resp": "Respiration|Atmung|Effort|Ademhaling",
    "eeg": "Fz|F3M2|O2|Cz-Oz|EEG3|T5-O1|Fp1-Ref",
    "emg": "Chin1-Chin2|Menton|Kinn|EMG|EMG Mentón|ChinL|Submental",
    "spo2": "SpO2|SPO2 %|Sättigung|OSAT|Sat O2",
    "bp": "ART|Finapres|Blood Pressure|Blutdruck",
    "ppg": "PPG|Pléth|Pulswelle",
    "activity": "Activity|Accel X|X Axis|Actigraphy|ACC_Z|Aktivität",
    "other": "Leg EMG|EMG Tib L|Jambe G|Bein li|EMG LAT|RespRate|ECG HR|Flow Snore|Atemfrequenz|EtCO2"
    "|SpO2 Status|Mask Pressure|CPAP|Lage|ECG-Imp|FlowLim.2s|Leak.2s|BP Sys|Temp|Battery|Slow||M1|Ambient",
}


@pytest.mark.parametrize("role", LABELS)
def test_labels_of_other_vendors_and_languages(role):
    assert {label: found for label in LABELS[role].split("|") if (found := guess_role(label)) != role} == {}


def test_the_unit_unmasks_a_look_alike():
    assert guess_role("ECG", "kOhm") == guess_role("Resp", "bpm") == "other"
    assert (guess_role("Flow", "L/min"), guess_role("Resp", "Ohm")) == ("flow", "resp")


def test_the_transducer_counts_only_where_the_label_says_nothing():
    assert guess_role("X1", transducer="Thermistor") == "flow"
    assert guess_role("Snore", transducer="Nasal cannula") == "other"
