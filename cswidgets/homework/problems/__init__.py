"""The problems of format 2, by topic. Their names and their questions' are part of the format."""

from cswidgets.homework.problems import field, gap, gauges, island, shop

PROBLEMS = {module.PROBLEM.topic: module.PROBLEM for module in (shop, gauges, gap, island, field)}
