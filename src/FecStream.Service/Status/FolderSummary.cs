namespace FecStream.Service;

/// <summary>Describes one folder for the status, and judges whether its files are safe.</summary>
internal static class FolderSummary
{
    // A newly held set, or an alarm that is reported only once, asks for attention for this long.
    private static readonly TimeSpan Recent = TimeSpan.FromDays(7);

    public static FolderItem Of(MonitoredFolder folder, DateTimeOffset now)
    {
        // The events may be waiting for a parity folder that was missing, and is back.
        _ = folder.History.SyncAsync();
        (FolderStatus status, ScrubSchedule scrubs) = (folder.Reporter.Status, folder.Reporter.Scrubs);
        FolderItem item = new(folder.Settings.Path)
        {
            Summary = "",
            FilesProtected = status.ProtectedFiles,
            BytesProtected = status.ProtectedBytes,
            FilesWaiting = status.WaitingFiles,
            FilesDeleted = status.DeletedFiles,
            FilesUnprotected = status.UnprotectedFiles,
            FilesDamaged = status.DamagedFiles,
            FilesBeyondRepair = status.LostFiles,
            FilesRepaired = folder.Reporter.RepairedFiles,
            Margin = status.MinMargin,
            ScrubbedSince = status.ScrubbedSince,
            LastScrub = scrubs.LastFinished,
            NextScrub = scrubs.Next,
            Scrub = scrubs.Progress,
            Alarms = [.. folder.Reporter.ActiveAlarms
                .Select(alarm => Describe(alarm.Key, alarm.Value, folder.Settings))],
            ProblemFiles = status.ProblemFiles,
            HeldSets = status.HeldSets,
            Held = status.Held,
            Events = folder.History.Events,
        };
        (Safety safety, string summary) = Judge(item, status.IsKnown, folder.Settings.ScrubEvery, now);
        return item with { Status = safety, Summary = summary };
    }

    /// <summary>Removes the names of files, and every message and command, since those may hold names too.</summary>
    public static FolderItem WithoutNames(FolderItem folder) => folder with
    {
        Alarms = [.. folder.Alarms.Select(alarm => alarm with { Message = null, Command = null })],
        ProblemFiles = [],
        Held = [.. folder.Held.Select(held => held with { Files = [], Command = null })],
        Events = [.. folder.Events.Select(item => item with { Message = null, Files = [] })],
    };

    public static string AllSafe(long files) => files == 1 ? "1 file is safe." : $"All {files:N0} files are safe.";

    private static (Safety, string) Judge(FolderItem folder, bool isKnown, TimeSpan scrubEvery, DateTimeOffset now)
    {
        List<HeldSetItem> newlyHeld = [.. folder.Held.Where(set => now + HeldParts.HoldDuration - set.Until < Recent)];
        bool hasKeptWrite = newlyHeld.Exists(set => set.Reason == HeldSetItem.Written);
        bool hasRecentAlarm = newlyHeld.Exists(set => set.Reason is HeldSetItem.MassChange or HeldSetItem.Vanished)
            || folder.Events.Any(item => IsOneOffAlarm(item) && now - item.Time < Recent);
        bool isScrubLate = now - folder.ScrubbedSince > (2 * scrubEvery) + TimeSpan.FromDays(1);
        return folder switch
        {
            { FilesBeyondRepair: > 0 } => (Safety.Trouble, $"{Files(folder.FilesBeyondRepair)} beyond repair."),
            { Alarms.Count: > 0 } => (Safety.Trouble, "An alarm is active."),
            { FilesDamaged: > 0 } => (Safety.Attention, $"{Files(folder.FilesDamaged)} damaged, and can be repaired."),
            { FilesUnprotected: > 0 } => (Safety.Attention, $"{Files(folder.FilesUnprotected)} not protected."),
            _ when hasRecentAlarm => (Safety.Attention, "There was an alarm in the last week."),
            _ when hasKeptWrite => (Safety.Attention, "A file changed in the last week with no sign of an edit."),
            _ when isScrubLate => (Safety.Attention, "Scrubs are far behind their schedule."),
            _ when !isKnown => (Safety.Working, "The files are being listed."),
            { FilesWaiting: > 0 } => (Safety.Working, $"{Files(folder.FilesWaiting)} waiting for parity."),
            { FilesDeleted: > 0 } =>
                (Safety.Working, $"{Files(folder.FilesDeleted)} gone, and will soon be accepted as deleted."),
            { FilesProtected: 0 } => (Safety.Attention, "The folder has no files to protect."),
            _ => (Safety.Safe, AllSafe(folder.FilesProtected)),
        };

        static string Files(long count) => $"{Humanize.Count(count, "file")} {(count == 1 ? "is" : "are")}";
    }

    // The other alarms stay active for as long as their cause lasts, and need no attention afterwards.
    private static bool IsOneOffAlarm(EventItem item) => Array.Exists(
        [Alarm.ParityLost, Alarm.Lookalike, Alarm.Vanished, Alarm.MassChange],
        alarm => item.Reason == JsonNames.Of(alarm));

    private static AlarmItem Describe(Alarm alarm, string message, FolderSettings settings)
    {
        string advice = alarm switch
        {
            Alarm.Folder => "The folder cannot be used. Check that its disk is mounted.",
            Alarm.Parity => "A parity file cannot be read. Check its permissions and its disk.",
            Alarm.Update or Alarm.Notes => "The parity folder cannot be written. Check its free space and permissions.",
            Alarm.Scrub => "A scrub has failed, and will be tried again. Check the disk.",
            _ => "The disk does not answer. Check it, and its connection.",
        };
        string? command = alarm is Alarm.Parity or Alarm.Scrub
            ? FolderCommands.On("verify", settings.ParityPath, settings.Path)
            : null;
        return new AlarmItem(JsonNames.Of(alarm)!, message, advice, command);
    }
}
