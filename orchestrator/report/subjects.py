"""The page's topics for one site, in their order."""

from orchestrator.answers import Answers
from orchestrator.report.capture import capture_topic
from orchestrator.report.flow import flow_topic
from orchestrator.report.grid import grid_topic
from orchestrator.report.hazards import hazards_topic
from orchestrator.report.regimes import regimes_topic
from orchestrator.report.streams import stream_topic
from orchestrator.report.topic import Topic
from orchestrator.report.twin import twin_topic
from orchestrator.results.findings import Findings


def topics_of(answers: Answers, findings: Findings) -> list[Topic]:
    topics = [capture_topic(answers)] if answers.site.capture else []
    if answers.model.hazards:
        topics.append(hazards_topic(answers))
    if answers.transport:
        from orchestrator.report.transport import transport_topic

        topics.append(transport_topic(answers, answers.transport, findings))
    if answers.model.routing is not None:
        topics.append(stream_topic(answers, findings))
    topics.append(flow_topic(answers, findings))
    if answers.model.design:
        topics.append(grid_topic(answers, answers.model.design))
    if answers.twin_pictures:
        topics.append(twin_topic(answers))
    if answers.regimes:
        topics.append(regimes_topic(answers))
    return topics
