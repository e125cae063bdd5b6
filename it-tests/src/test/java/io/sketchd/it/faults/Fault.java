package io.sketchd.it.faults;

/** The kinds of fault. Each ends with every founder started again and the network whole. */
enum Fault {
  KILL_LEADER,
  KILL_FOLLOWER,
  KILL_TWO,
  KILL_ALL,
  TERMINATE_LEADER,
  PAUSE_LEADER,
  PAUSE_FOLLOWER,
  EMPTY_FOLDER,
  FULL_DISK,
  ISOLATE_LEADER,
  ISOLATE_FOLLOWER,
  ISOLATE_ALL,
  CUT_ONE_LINK,
  CUT_ONE_WAY,
  DELAYED_REPLIES,
  HANDOVER,
  CLOCK_JUMP,
  STALLED_SUBMITTER,
  STALLED_PIPELINE,
  KILL_DURING_INSTALL,
  KILL_DURING_JOIN,
  KILL_DURING_REJOIN,
  KILL_DURING_REMOVAL;

  void inflict(Round round) {
    switch (this) {
      case KILL_LEADER -> ProcessFaults.killLeader(round);
      case KILL_FOLLOWER -> ProcessFaults.killFollower(round);
      case KILL_TWO -> ProcessFaults.killTwo(round);
      case KILL_ALL -> ProcessFaults.killAll(round);
      case TERMINATE_LEADER -> ProcessFaults.terminateLeader(round);
      case PAUSE_LEADER -> ProcessFaults.pauseLeader(round);
      case PAUSE_FOLLOWER -> ProcessFaults.pauseFollower(round);
      case EMPTY_FOLDER -> ProcessFaults.emptyFolder(round);
      case FULL_DISK -> ProcessFaults.fillDisk(round);
      case ISOLATE_LEADER -> NetworkFaults.isolateLeader(round);
      case ISOLATE_FOLLOWER -> NetworkFaults.isolateFollower(round);
      case ISOLATE_ALL -> NetworkFaults.isolateAll(round);
      case CUT_ONE_LINK -> NetworkFaults.cutOneLink(round);
      case CUT_ONE_WAY -> NetworkFaults.cutOneWay(round);
      case DELAYED_REPLIES -> NetworkFaults.delayReplies(round);
      case HANDOVER -> LeadershipFaults.handOver(round);
      case CLOCK_JUMP -> LeadershipFaults.jumpClock(round);
      case STALLED_SUBMITTER -> LeadershipFaults.stallSubmitter(round);
      case STALLED_PIPELINE -> LeadershipFaults.stallPipeline(round);
      case KILL_DURING_INSTALL -> CatchUpFaults.killDuringInstall(round);
      case KILL_DURING_JOIN -> CatchUpFaults.killDuringJoin(round);
      case KILL_DURING_REJOIN -> CatchUpFaults.killDuringRejoin(round);
      case KILL_DURING_REMOVAL -> CatchUpFaults.killDuringRemoval(round);
    }
  }
}
