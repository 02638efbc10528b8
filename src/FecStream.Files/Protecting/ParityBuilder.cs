using System.Collections.Concurrent;

namespace FecStream.Files;

/// <summary>
/// Reads the files once, writes their parity, and stores their checksums and hashes in the index.
/// </summary>
internal sealed class ParityBuilder(OperationContext operation, ProtectedTree tree, SetIndex index, PendingFile output)
{
    private readonly SetLayout _layout = index.Layout;
    private readonly ConcurrentDictionary<int, FileProblem> _problems = [];

    /// <summary>
    /// Returns the files that could not be read, or that changed while they were read. If there are any, the parity
    /// must be discarded.
    /// </summary>
    public List<FileProblem> Build()
    {
        operation.Begin(SetPhase.Protecting, _layout.DataCells * Cell.Size);
        RecentWriteFlusher.FlushAndAwaitClockTick(operation, tree, index.Entries);
        output.Begin(_layout.StoredBytes);
        output.WriteBackEarly();

        // Give the parity file a modification time from before any file was read. A later check then knows that a file
        // with an older change time has not been written since.
        output.Modified = output.BegunAt is FileTime begun ? ParityFileTimestamp.Before(begun) : null;
        ConcatenatedFileReader reader = new(operation.Reader, entry => new EntryDataLocation(tree.PathOf(entry.Path)));
        using CellHasher scanner = new(index.Entries, reader, operation.ScratchFolder);
        new BandEncoder(operation, index, output, scanner, NoteHole).Run();
        foreach (TreeEntry[] files in index.Entries.All.Where(entry => entry.Kind == EntryKind.File).Chunk(4096))
        {
            operation.For(files.Length, i => Finish(files[i], scanner.HashOf(files[i])));
        }

        return _problems.IsEmpty ? [] : [.. _problems.OrderBy(problem => problem.Key).Select(problem => problem.Value)];
    }

    private void Finish(TreeEntry file, ContentHash hash)
    {
        index.SetHash(file, hash);
        FileStat? now = null;
        if (FileErrors.Try(() => now = FileStat.Of(tree.PathOf(file.Path))) is string error)
        {
            _problems[file.Number] = new FileProblem(file.Path, ProblemKind.Unreadable, error);
        }
        else if (now != file.Stat)
        {
            _problems[file.Number] = FileProblem.Changed(file.Path);
        }
    }

    private void NoteHole(UnreadableRange hole) => _problems.TryAdd(hole.Entry.Number, hole.Error is null
        ? FileProblem.Changed(hole.Entry.Path)
        : new FileProblem(hole.Entry.Path, ProblemKind.Unreadable, FileErrors.Reason(hole.Error)));
}
