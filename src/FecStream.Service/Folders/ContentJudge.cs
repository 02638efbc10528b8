namespace FecStream.Service;

/// <summary>Compares the files that an update has read with all that is recorded of them, to tell rot from the rest.</summary>
internal sealed class ContentJudge(FolderView view, Claim? claim)
{
    private readonly HashSet<string> _doubted = [];

    /// <summary>
    /// New names that have the size and time of a file that is gone and other content, with no telling whether they are that file.
    /// </summary>
    public IReadOnlyCollection<string> Doubted => _doubted;

    /// <summary>The parts with a file that differs from its record, as seen through a new hard link to it.</summary>
    public HashSet<Claim> Linked { get; } = [];

    /// <summary>What must not be accepted. A doubt is raised only once, so that the caller can first keep the old part.</summary>
    public List<FileProblem> Judge(List<(Entry File, ContentHash Hash)> read)
    {
        Dictionary<string, (Entry File, ContentHash Hash)> byPath = read.ToDictionary(one => one.File.Path);
        HashSet<string> members = [.. claim?.Members.Select(file => file.Path) ?? []];
        List<(PartRecord Record, string Path)> differing = [.. (claim?.Part.Records ?? [])
            .Where(record => members.Contains(record.Path)).Select(record => (Record: record, record.Path))
            .Concat(claim?.Moved.Select(move => (move.Record, move.Now.Path)) ?? []).Where(Differs)];

        // Where the system cannot vouch for a file, files that have taken each other's names are known by their content.
        HashSet<(long, FileTime, ContentHash)> displaced =
            [.. view.DepartedContent, .. differing.Where(one => one.Record.Size > 0).Select(one => one.Record.Content)];
        return
        [
            .. differing.Where(one => one.Record.IsSameFileAs(byPath[one.Path].File) || !IsDisplaced(one.Path))
                .Select(one => new FileProblem(one.Path, ProblemKind.Damaged, "its content has changed, but not its time")),
            .. (claim?.Guessed ?? []).Where(move => Differs((move.Record, move.Now.Path)) && !IsDisplaced(move.Now.Path)
                    && MayBeTheSame(move.Record, move.Now) && _doubted.Add(move.Now.Path))
                .Select(move => new FileProblem(move.Now.Path, ProblemKind.Damaged, "it may be a damaged copy")),
            .. LinksToRot(read),
        ];

        bool Differs((PartRecord Record, string Path) one) =>
            byPath.TryGetValue(one.Path, out (Entry File, ContentHash Hash) now)
            && (now.File.Size, now.Hash) != (one.Record.Size, one.Record.Hash);

        bool IsDisplaced(string path) =>
            displaced.Contains((byPath[path].File.Size, byPath[path].File.Facts.Modified, byPath[path].Hash));
    }

    // If the system says that it is another file, it can only be a copy, and a copy that stands for a move keeps its name.
    private static bool MayBeTheSame(PartRecord record, Entry now) =>
        record.Birthmark == 0 || now.Facts.Birthmark == 0 || Path.GetFileName(record.Path) == Path.GetFileName(now.Path);

    // Two parts that disagreed about one file would repair it back and forth.
    private List<FileProblem> LinksToRot(List<(Entry File, ContentHash Hash)> read)
    {
        HashSet<string> own = [.. claim?.Members.Concat(claim.Moved.Select(move => move.Now)).Select(file => file.Path) ?? []];
        ILookup<ulong, (Entry File, ContentHash Hash)> links =
            read.Where(one => one.File.Facts.IsLinked && !own.Contains(one.File.Path)).ToLookup(one => one.File.Facts.Identity);
        List<FileProblem> problems = [];
        foreach (Claim other in links.Count > 0 ? view.Assignment.Claims : [])
        {
            foreach ((PartRecord record, Entry? name) in other.Part.Records.Select(record => (record, view.Listing[record.Path]))
                .Concat(other.Moved.Select(move => (move.Record, (Entry?)move.Now))))
            {
                foreach ((Entry link, _) in name is null ? [] : links[name.Facts.Identity].Where(link =>
                    link.File.Path != name.Path && record.HasTimeOf(link.File) && link.Hash != record.Hash
                    && other.Files.Contains(name)))
                {
                    Linked.Add(other);
                    problems.Add(
                        new FileProblem(link.Path, ProblemKind.Damaged, $"it is a link to '{name!.Path}', which has rot"));
                }
            }
        }

        return [.. problems.DistinctBy(problem => problem.Path)];
    }
}
