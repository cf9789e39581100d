<?xml version="1.0" encoding="utf-8"?>
<resources>
    <string name="app_name">edgecough</string>
    <string name="promise">Your cough is screened on this phone. Nothing is sent or saved. This is not a diagnosis.</string>
    <string name="symptoms_question">Do you have any of these? You can skip this.</string>
    <string name="loading">Getting ready…</string>
    <string name="ready">Hold the phone at arm\'s length, and press Start.</string>
    <string name="level">Microphone level</string>
    <string name="start">Start</string>
    <string name="stop">Stop</string>
    <string name="play">Play my recording</string>
    <string name="start_over">Start over</string>
    <string name="microphone_denied">The app cannot hear you without the microphone. Press Start to allow it, or allow it in Settings, under Apps.</string>
    <string name="failed">That did not work: %1$s</string>
</resources>
