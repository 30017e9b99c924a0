<?xml version="1.0" encoding="UTF-8"?>
<PSGAnnotation>
  <SoftwareVersion>Sleep Viewer</SoftwareVersion>
  <EpochLength>30</EpochLength>
  <ScoredEvents>
    <ScoredEvent>
      <EventType />
      <EventConcept>Recording Start Time</EventConcept>
      <Start>0</Start>
      <Duration>4800</Duration>
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Events|Events</EventType>
      <EventConcept>Lights off|Lights off</EventConcept>
      <Start>60</Start>
      <Duration>0</Duration>
      <SignalLocation />
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Events|Events</EventType>
      <EventConcept>Arousal|Arousal</EventConcept>
      <Start>95</Start>
      <Duration>12</Duration>
      <SignalLocation />
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Events|Events</EventType>
      <EventConcept>Note: restless|Note: restless</EventConcept>
      <Start>120</Start>
      <Duration>30</Duration>
      <SignalLocation />
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Stages|Stages</EventType>
      <EventConcept>Stage 3 sleep|3</EventConcept>
      <Start>0</Start>
      <Duration>90</Duration>
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Stages|Stages</EventType>
      <EventConcept>Stage 1 sleep|1</EventConcept>
      <Start>90</Start>
      <Duration>90</Duration>
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Stages|Stages</EventType>
      <EventConcept>Stage 3 sleep|3</EventConcept>
      <Start>180</Start>
      <Duration>90</Duration>
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Stages|Stages</EventType>
      <EventConcept>Unscored|9</EventConcept>
      <Start>270</Start>
      <Duration>30</Duration>
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Stages|Stages</EventType>
      <EventConcept>REM sleep|5</EventConcept>
      <Start>300</Start>
      <Duration>570</Duration>
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Stages|Stages</EventType>
      <EventConcept>Wake|0</EventConcept>
      <Start>870</Start>
      <Duration>420</Duration>
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Stages|Stages</EventType>
      <EventConcept>REM sleep|5</EventConcept>
      <Start>1290</Start>
      <Duration>600</Duration>
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Stages|Stages</EventType>
      <EventConcept>Stage 1 sleep|1</EventConcept>
      <Start>1890</Start>
      <Duration>120</Duration>
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Stages|Stages</EventType>
      <EventConcept>Stage 2 sleep|2</EventConcept>
      <Start>2010</Start>
      <Duration>210</Duration>
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Stages|Stages</EventType>
      <EventConcept>Stage 1 sleep|1</EventConcept>
      <Start>2220</Start>
      <Duration>300</Duration>
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Stages|Stages</EventType>
      <EventConcept>Stage 2 sleep|2</EventConcept>
      <Start>2520</Start>
      <Duration>240</Duration>
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Stages|Stages</EventType>
      <EventConcept>Stage 1 sleep|1</EventConcept>
      <Start>2760</Start>
      <Duration>30</Duration>
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Stages|Stages</EventType>
      <EventConcept>Stage 2 sleep|2</EventConcept>
      <Start>2790</Start>
      <Duration>150</Duration>
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Stages|Stages</EventType>
      <EventConcept>Stage 3 sleep|3</EventConcept>
      <Start>2940</Start>
      <Duration>330</Duration>
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Stages|Stages</EventType>
      <EventConcept>Stage 1 sleep|1</EventConcept>
      <Start>3270</Start>
      <Duration>540</Duration>
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Stages|Stages</EventType>
      <EventConcept>REM sleep|5</EventConcept>
      <Start>3810</Start>
      <Duration>450</Duration>
    </ScoredEvent>
    <ScoredEvent>
      <EventType>Stages|Stages</EventType>
      <EventConcept>Wake|0</EventConcept>
      <Start>4260</Start>
      <Duration>540</Duration>
    </ScoredEvent>
  </ScoredEvents>
</PSGAnnotation>
