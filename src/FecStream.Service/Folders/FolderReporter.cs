using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace FecStream.Service;

/// <summary>
/// The kinds of alarm. The member names are published as the "reason" of JSON events, so they must not change.
/// </summary>
internal enum Alarm
{
    /// <summary>The folder is missing, suddenly empty or unreadable.</summary>
    Folder,

    /// <summary>A parity file cannot be read.</summary>
    Parity,

    /// <summary>Writing a part failed.</summary>
    Update,

    /// <summary>Scrubbing a part failed.</summary>
    Scrub,

    /// <summary>The notes file cannot be written.</summary>
    Notes,

    /// <summary>A parity file was deleted, or is beyond repair.</summary>
    ParityLost,

    /// <summary>All protected files, or those on one mounted disk, have disappeared.</summary>
    Vanished,

    /// <summary>A new file has the size and time of a vanished file, but different content.</summary>
    Lookalike,

    /// <summary>Most files of a folder were overwritten or deleted at once.</summary>
    MassChange,

    /// <summary>A disk of the folder or of its parity does not answer.</summary>
    Hung,
}

/// <summary>A notification for the user about damage, a repair or an alarm in a protected folder.</summary>
/// <param name="Kind">
/// The event's name in JSON: repaired, damaged, beyondRepair, written, parityDamaged or alarm.
/// </param>
/// <param name="Folder">The protected folder.</param>
/// <param name="Message">A description of the event for people.</param>
/// <param name="Files">The affected files.</param>
internal sealed record FolderEvent(string Kind, string Folder, string Message, IReadOnlyList<FileReport> Files)
{
    /// <summary>The kind of alarm, or null if the event is not an alarm.</summary>
    public Alarm? Reason { get; init; }

    /// <summary>For each affected path, the command line that restores the file or undoes its repair.</summary>
    public IReadOnlyDictionary<string, string> Commands { get; init; } = new Dictionary<string, string>();
}

/// <summary>
/// Reports what happens in a protected folder: in the log, as events, and as counters that any thread may read.
/// </summary>
internal sealed partial class FolderReporter(string folder, ILogger logger, Action<FolderEvent> announce)
{
    private readonly ConcurrentDictionary<Alarm, string> _alarms = [];
    private HashSet<FileProblem> _unlisted = [];
    private long _repairedFiles;
    private long _scrubbedBytes;

    public string Folder => folder;

    /// <summary>Called for each file that cannot be protected.</summary>
    public Action<FileProblem>? OnNotProtected { get; init; }

    public FolderStatus Status { get; set; } = new();

    /// <summary>The state of the folder's scrubs. Each value is immutable, so any thread may read it.</summary>
    public ScrubSchedule Scrubs { get; set; } = new(null, null, null);

    public ICollection<string> Alarms => _alarms.Values;

    public IEnumerable<KeyValuePair<Alarm, string>> ActiveAlarms => _alarms.ToArray().OrderBy(alarm => alarm.Key);

    public long RepairedFiles => Interlocked.Read(ref _repairedFiles);

    public long ScrubbedBytes => Interlocked.Read(ref _scrubbedBytes);

    public bool IsRaised(Alarm alarm) => _alarms.ContainsKey(alarm);

    /// <summary>
    /// Activates an alarm. An active alarm fails the health check, and is reported only once until it is cleared.
    /// </summary>
    public void Raise(Alarm alarm, string message)
    {
        bool isNew = !IsRaised(alarm);
        _alarms[alarm] = message.TrimEnd('.');
        if (isNew)
        {
            ReportAlarm(alarm, _alarms[alarm]);
        }
    }

    public void Clear(Alarm alarm)
    {
        if (_alarms.TryRemove(alarm, out string? message))
        {
            LogCleared(folder, message);
        }
    }

    /// <summary>Logs an alarm and sends its event, without making the alarm active.</summary>
    public void ReportAlarm(Alarm reason, string message)
    {
        LogAlarm(folder, message);
        announce(new FolderEvent("alarm", folder, message, []) { Reason = reason });
    }

    public void ReportLookalikes(List<(PartFileRecord Record, TreeEntry Now)> files, string heldSet, ProtectedTree tree)
    {
        string others = files.Count > 1 ? $", like {files.Count - 1} more," : "";
        ReportAlarm(Alarm.Lookalike,
            $"'{files[0].Now.Path}'{others} has the size and time of a file that is gone, but not its content. It is "
            + "protected as it is. It may be the old file with rot, so the old set is held for "
            + $"{HeldParts.HoldDuration.Days} days. To restore the old file: "
            + FolderCommands.OnFile("repair", heldSet, tree.Root, files[0].Record.Path));
    }

    public void ReportMassChange(string subfolder, string heldSet, ProtectedTree tree) => ReportAlarm(Alarm.MassChange,
        $"most of the files{(subfolder == "" ? "" : $" in '{subfolder}'")} were overwritten or deleted at once. "
        + $"Their old sets are held for {HeldParts.HoldDuration.Days} days. If you did not do this, recover files from "
        + $"each held set with a command like: {FolderCommands.RescueHeld(heldSet, tree.Root)}");

    /// <summary>
    /// Reports files that got new parity for their current content, although their change may have been damage.
    /// </summary>
    public void ReportKeptWrites(List<HeldFile> files, ParityPart held, ProtectedTree tree)
    {
        Dictionary<string, string> commands =
            files.ToDictionary(file => file.Path, file => FolderCommands.RestoreHeld(held.Path, tree.Root, file));
        foreach (HeldFile file in files)
        {
            string evidence = file.Cause == DifferenceCause.Edit
                ? "it was edited while a repair of it was unfinished"
                : RepairPolicy.Explain(file.Cause);
            LogKept(folder, file.Path, evidence, HeldParts.HoldDuration.Days, commands[file.Path]);
        }

        List<FileReport> reports =
            files.ConvertAll(file => new FileReport(file.Path, FileStatus.Modified) { Cause = file.Cause });
        announce(new FolderEvent(
            "written", folder, $"{Subject(reports)} changed with no sign of an edit, and kept", reports)
        {
            Commands = commands,
        });
    }

    public void ReportReleased(ParityPart part) => LogReleased(folder, part.Path);

    public void AddScrubbedBytes(long bytes) => Interlocked.Add(ref _scrubbedBytes, bytes);

    public void ReportScrubFinished(ScrubSummary summary)
    {
        (TimeSpan working, TimeSpan elapsed) = (InWholeSeconds(summary.Working), InWholeSeconds(summary.Elapsed));
        LogScrubFinished(folder, summary.Totals.Files, summary.Totals.Bytes, working, elapsed, summary.Findings);

        static TimeSpan InWholeSeconds(TimeSpan time) => TimeSpan.FromSeconds(Math.Round(time.TotalSeconds));
    }

    public void ReportPartWritten(string set, List<TreeEntry> files, int changed)
    {
        (string name, long bytes) = (Path.GetFileName(set), files.Sum(file => file.Size));
        LogWritten(folder, name, files.Count, bytes, changed);
    }

    public void ReportNotProtected(FileProblem problem)
    {
        LogNotProtected(folder, problem.Path, problem.Reason);
        OnNotProtected?.Invoke(problem);
    }

    /// <summary>Reports each file or folder that cannot be listed, once.</summary>
    public void ReportUnlisted(IReadOnlyCollection<FileProblem> problems)
    {
        if (!_unlisted.SetEquals(problems))
        {
            problems.Except(_unlisted).ToList().ForEach(ReportNotProtected);
            _unlisted = [.. problems];
        }
    }

    public void ReportParityDamaged(ParityPart part, bool wasRestored)
    {
        string message =
            $"the parity file '{part.Path}' {(wasRestored ? "was damaged, and is repaired" : "is damaged")}";
        LogParity(folder, message);
        FileReport file = new(part.Path, FileStatus.Damaged) { IsRestorable = wasRestored, WasRestored = wasRestored };
        announce(new FolderEvent("parityDamaged", folder, message, [file]));
    }

    public void ReportDamage(List<FileReport> files, string parityFolder, ProtectedTree tree)
    {
        Dictionary<string, string> commands = files.Where(file =>
            file.WasRestored ? file.UndoRecord is not null : file.IsRestorable)
            .ToDictionary(file => file.Path, file =>
                FolderCommands.OnFile(file.WasRestored ? "undo" : "repair", parityFolder, tree.Root, file.Path)
                + (file.Status == FileStatus.Modified ? " --restore-modified" : ""));
        Interlocked.Add(ref _repairedFiles, files.Count(file => file.WasRestored));
        ReportFiles("repaired", LogLevel.Warning, "repaired", files.FindAll(file => file.WasRestored), commands);
        List<FileReport> left = files.FindAll(file => file is { WasRestored: false, IsRestorable: true });
        ReportFiles("damaged", LogLevel.Error, "damaged, and can be repaired", left, commands);
        List<FileReport> lost = files.FindAll(file => !file.IsRestorable);
        ReportFiles("beyondRepair", LogLevel.Error, "beyond repair", lost, commands);
    }

    private static string Subject(List<FileReport> files) =>
        files.Count == 1 ? "1 file is" : $"{files.Count} files are";

    private void ReportFiles(
        string kind, LogLevel level, string state, List<FileReport> files, Dictionary<string, string> commands)
    {
        foreach (FileReport file in files)
        {
            string remark = file switch
            {
                { Error: string error, IsRestorable: true } =>
                    $": {error}. To restore it as it was recorded: {commands[file.Path]}",
                { Error: string error } => $": {error}",
                { UndoRecord: string record } =>
                    $". Its previous content is in '{record}', which you may delete once you are "
                        + $"sure of the file. To undo the repair: {commands[file.Path]}",
                { WasRestored: false, IsRestorable: true } => $": {commands[file.Path]}",
                _ => "",
            };
            LogFile(level, folder, file.Path, state, remark);
        }

        if (files.Count > 0)
        {
            announce(new FolderEvent(kind, folder, $"{Subject(files)} {state}", files) { Commands = commands });
        }
    }

    [LoggerMessage(
        LogLevel.Warning,
        "{Folder}: '{Path}' is kept as it is, with new parity: {Evidence}. In case that was rot, its old set is "
        + "held for {Days} days. To restore it: {Command}")]
    private partial void LogKept(string folder, string path, string evidence, int days, string command);

    [LoggerMessage(LogLevel.Information, "{Folder}: '{Set}' is no longer held, to leave room for newer sets")]
    private partial void LogReleased(string folder, string set);

    [LoggerMessage(LogLevel.Error, "{Folder}: {Trouble}")]
    private partial void LogAlarm(string folder, string trouble);

    [LoggerMessage(LogLevel.Warning, "{Folder}: {Damage}")]
    private partial void LogParity(string folder, string damage);

    [LoggerMessage(LogLevel.Information, "{Folder}: alarm cleared: {Trouble}")]
    private partial void LogCleared(string folder, string trouble);

    [LoggerMessage(
        LogLevel.Information,
        "{Folder}: {Set} now protects {Files} files of {Bytes} bytes, {Changed} of them new or changed")]
    private partial void LogWritten(string folder, string set, int files, long bytes, int changed);

    [LoggerMessage(
        LogLevel.Information,
        "{Folder}: scrub finished: {Files} files and their parity, {Bytes} bytes, in {Working} ({Elapsed} with "
        + "pauses); {Findings}")]
    private partial void LogScrubFinished(
        string folder, long files, long bytes, TimeSpan working, TimeSpan elapsed, string findings);

    [LoggerMessage(LogLevel.Warning, "{Folder}: '{Path}' is not protected: {Reason}")]
    private partial void LogNotProtected(string folder, string path, string reason);

    [LoggerMessage("{Folder}: '{Path}' is {State}{Remark}")]
    private partial void LogFile(LogLevel level, string folder, string path, string state, string remark);
}
