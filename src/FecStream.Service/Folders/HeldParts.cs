namespace FecStream.Service;

/// <summary>
/// Manages the held parts, which are old parts kept in case a change was damage: reports them to the user, and limits
/// the disk space that they use.
/// </summary>
internal sealed class HeldParts(FolderState view, FolderReporter reporter)
{
    public static readonly TimeSpan HoldDuration = TimeSpan.FromDays(30);

    // A suspicious write to a file is reported again if the file has had no such write for this long.
    private static readonly TimeSpan RememberReportFor = TimeSpan.FromDays(90);

    private const long MinSpaceLimit = 128 << 20;

    /// <summary>
    /// Records in the notes that a part must be held, either for the given files or, with none, for the part as a
    /// whole.
    /// </summary>
    public void Hold(ParityPart part, IReadOnlyCollection<HeldFile> files)
    {
        PartNotes notes = view.Notes.Of(part);
        notes.KeepUntil = view.UtcNow + HoldDuration;
        notes.HeldFor = [.. notes.HeldFor.UnionBy(files, file => file.Path)];
        notes.LiveBytes = Math.Max(notes.LiveBytes, LiveBytes());
        HashSet<string> paths = [.. files.Select(file => file.Path)];
        view.Notes.ReportedWrites =
            view.Notes.ReportedWrites.ConvertAll(write =>
                paths.Contains(write.Path) ? write with { Time = view.UtcNow } : write);
        view.MarkNotesChanged();
    }

    /// <summary>
    /// Forgets the reports about files that the user has restored. Their change was really rot, so the next such change
    /// must be reported again.
    /// </summary>
    public void ForgetReports(List<string> restored)
    {
        HashSet<string> paths = [.. restored];
        view.Notes.ReportedWrites.RemoveAll(write => paths.Contains(write.Path));
        foreach ((_, PartNotes notes) in paths.Count > 0 ? Held() : [])
        {
            notes.HeldFor.RemoveAll(file => paths.Contains(file.Path));
        }
    }

    /// <summary>
    /// Reports the files for which parts are newly held, and releases the parts that are redundant or exceed the space
    /// limit.
    /// </summary>
    public void ReportAndRelease()
    {
        List<(ParityPart Part, PartNotes Notes)> held = Held();
        Report(held);
        Release(RedundantParts(held.FindAll(one => one.Notes is { HeldFor.Count: > 0, MassChange: false })));

        // The parts of a vanished disk are held by UnmountGuard, which does not set LiveBytes, so the space limit never
        // releases them.
        Release(
            PartsOverSpaceLimit(
                held.FindAll(one => one.Notes is { LiveBytes: > 0, MassChange: false, KeepUntil: not null })));
        Release(PartsOverSpaceLimit(held.FindAll(one => one.Notes.MassChange)));
    }

    // A program that always restores the modification time would leave a held part after every write. Only the first
    // and the latest part for each file are needed; this returns the others.
    private static List<ParityPart> RedundantParts(List<(ParityPart Part, PartNotes Notes)> held)
    {
        HashSet<ParityPart> needed = new(ReferenceEqualityComparer.Instance);
        foreach (IGrouping<string, ParityPart> parts in held
            .SelectMany(one => one.Notes.HeldFor.Select(file => (file.Path, one.Part)))
            .GroupBy(one => one.Path, one => one.Part))
        {
            needed.UnionWith([parts.First(), parts.Last()]);
        }

        return [.. held.Select(one => one.Part).Where(part => !needed.Contains(part))];
    }

    // Returns the parts that exceed the space limit. The oldest parts and the newest parts are kept, each up to the
    // total size of the live parts. The oldest matter because they predate any damage.
    private List<ParityPart> PartsOverSpaceLimit(List<(ParityPart Part, PartNotes Notes)> held)
    {
        long spaceLimit = Math.Max(MinSpaceLimit, held.Select(one => one.Notes.LiveBytes).Append(LiveBytes()).Max());
        List<ParityPart> parts = held.ConvertAll(one => one.Part);
        return [.. parts.Skip(CountWithin(parts)).SkipLast(CountWithin(Enumerable.Reverse(parts)))];

        int CountWithin(IEnumerable<ParityPart> inOrder)
        {
            long sum = 0;
            return Math.Max(1, inOrder.TakeWhile(part => (sum += part.Stat.Size) <= spaceLimit).Count());
        }
    }

    private long LiveBytes() => view.Parity.Parts.Where(part => !part.IsHeld).Sum(part => part.Stat.Size);

    // The parts whose holding time has not ended, in the order in which they were held.
    private List<(ParityPart Part, PartNotes Notes)> Held() => [.. view.Parity.Parts.Where(part => part.IsHeld)
        .Select(part => (Part: part, Notes: view.Notes.Of(part))).Where(one => one.Notes.KeepUntil > view.UtcNow)
        .OrderBy(one => (one.Notes.KeepUntil, one.Part.Number))];

    private void Report(List<(ParityPart Part, PartNotes Notes)> held)
    {
        List<ReportedWrite> reported = view.Notes.ReportedWrites;
        bool hasChanged = reported.RemoveAll(write => view.UtcNow - write.Time > RememberReportFor) > 0;
        HashSet<string> known = [.. held.Count > 0 ? reported.Select(write => write.Path) : []];
        foreach ((ParityPart part, PartNotes notes) in held)
        {
            if (notes.HeldFor.FindAll(file => known.Add(file.Path)) is [_, ..] unreported)
            {
                reporter.ReportKeptWrites(unreported, part, view.Tree);
                reported.AddRange(unreported.Select(file => new ReportedWrite(file.Path, view.UtcNow)));
                hasChanged = true;
            }
        }

        if (hasChanged)
        {
            view.MarkNotesChanged();
        }
    }

    private void Release(List<ParityPart> parts)
    {
        foreach (ParityPart part in parts)
        {
            view.Notes.Of(part).KeepUntil = null;
            view.MarkNotesChanged();
            reporter.ReportReleased(part);
        }
    }
}
