namespace FecStream.Files;

/// <summary>Finds out whether files have lost their times, for the parts that have no intact file to tell by.</summary>
internal sealed class TimeSample(OperationContext operation, PartAssignment assignment, FileListing listing)
{
    private const int MaxFilesRead = 4;
    private const int EnoughIntactFiles = 2;

    private readonly Dictionary<string, IntactTimes> _byFolder = [];
    private List<(PartRecord Record, Entry Now)>? _retimed;
    private HashSet<string>? _foldersWithOldTimes;

    /// <summary>The files of a part that have their name and size, and a new time.</summary>
    public static IEnumerable<(PartRecord Record, Entry Now)> Retimed(PartComparison claim, FileListing listing) =>
        from record in claim.Part.IsHeld ? claim.Moved.Select(move => move.Record) : claim.Departed
        let now = listing[record.Path]
        where record.Size > 0 && now?.Size == record.Size && !record.HasTimeOf(now)
        select (record, now);

    /// <summary>
    /// If most of the tree has new times, or all of a folder around a part's files, it reads the smallest few of those
    /// files, and returns the intact ones.
    /// </summary>
    public IntactTimes Around(PartComparison claim)
    {
        _retimed ??= [.. assignment.Claims.SelectMany(other => Retimed(other, listing))];
        _foldersWithOldTimes ??= [.. assignment.Claims.SelectMany(other => other.Members)
            .SelectMany(file => Entry.FoldersOf(file.Path))];
        bool isMostOfTheTree = _retimed.Count > assignment.Claims.Sum(other => other.Members.Count);
        string? folder = isMostOfTheTree
            ? ""
            : Retimed(claim, listing).SelectMany(file => Entry.FoldersOf(file.Record.Path))
            .FirstOrDefault(path => !_foldersWithOldTimes.Contains(path));
        if (folder is not null && !_byFolder.ContainsKey(folder))
        {
            _byFolder[folder] =
                Sample(_retimed.FindAll(file => folder == "" || Entry.IsInside(file.Record.Path, folder)));
        }

        return folder is null ? new() : _byFolder[folder];
    }

    private IntactTimes Sample(List<(PartRecord Record, Entry Now)> files)
    {
        IntactTimes intact = new();
        foreach ((PartRecord record, Entry now) in files.OrderBy(file => file.Record.Size)
            .Take(files.Count > 1 ? MaxFilesRead : 0)
            .Where(file => IsIntact(file.Record)).Take(EnoughIntactFiles))
        {
            intact.Add(record.ToEntry(), now.Stat.Modified);
        }

        return intact;
    }

    private bool IsIntact(PartRecord record)
    {
        bool isIntact = false;
        FileErrors.Try(() =>
            isIntact =
                Chunks.Holds(operation, operation.Reader, listing.Tree.PathOf(record.Path), record.Size, record.Hash));
        return isIntact;
    }
}
