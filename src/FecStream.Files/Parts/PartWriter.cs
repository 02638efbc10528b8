namespace FecStream.Files;

/// <summary>
/// Writes a part from a list of files, if a judge accepts the very bytes that its parity was made from.
/// </summary>
internal sealed class PartWriter(OperationContext operation, Tree tree, double redundancy)
{
    /// <summary>Returns what stood in the way. If that is nothing, the part is on the disk.</summary>
    /// <param name="path">A name that no part has.</param>
    /// <param name="files">What it is to hold.</param>
    /// <param name="judge">Is given the hashes of the files as they were read.</param>
    /// <param name="replaces">
    /// Is asked after the judge for a part whose name and place it is to take instead, if any.
    /// </param>
    public List<FileProblem> TryWrite(
        string path, IEnumerable<Entry> files, Func<List<(Entry File, ContentHash Hash)>, List<FileProblem>> judge,
        Func<Part?> replaces)
    {
        Dictionary<string, Entry> wanted = files.ToDictionary(file => file.Path);
        string name = Path.GetFileName(tree.Root) is [_, ..] and string own ? own : "root";
        SetPreface preface =
            new(name, true, FileStat.Of(tree.Root)?.Mode ?? 0, Math.Round(redundancy, 2), []) { IsPart = true };
        List<Entry> present =
            [.. new TreeWalker(tree, preface, path, _ => { }).Visit(Entry.WithFolders(wanted.Keys), operation.Token)];
        List<FileProblem> problems = [.. wanted.Values.Except(present).Select(file => FileProblem.Changed(file.Path))];
        if (problems.Count > 0)
        {
            return problems;
        }

        using PendingSet output = new(path, operation.Disk);
        using EntryTable entries = new(operation.ScratchFolder);
        present.ForEach(entries.Add);
        using SetIndex index = SetIndex.Create(preface, entries, operation.ScratchFolder);
        problems = new ParityBuilder(operation, tree, index, output).Build();
        problems = problems.Count > 0
            ? problems
            : judge([.. entries.All.Where(entry => entry.Kind == EntryKind.File)
                .Select(file => (file, index.HashOf(file)))]);
        if (problems.Count == 0)
        {
            SetWriter.WriteIndex(output, index, operation.Token);
            string? replaced = replaces()?.Path;
            using IDisposable? old =
                replaced is null
                    ? null
                    : FileErrors.Guard("replace", $"'{replaced}'", () => LockedFile.Open(replaced, exclusive: true));
            output.Commit(index.Permissions, old, owner: Path.GetDirectoryName(path), replaced);
        }

        return problems;
    }
}
