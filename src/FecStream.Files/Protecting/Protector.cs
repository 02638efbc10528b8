using System.Text;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>Makes a set, or a new version of one, and decides whether it may take the old one's place.</summary>
internal sealed class Protector(Work work, Tree tree, string name, string setPath, ProtectOptions options)
{
    // A file that fails spoils the parity, which is then made again without it.
    private const int MostAttempts = 3;

    private readonly List<FileProblem> _leftOut = [];

    public ProtectReport Run()
    {
        using PendingSet output = new(setPath, work.Disk);
        bool exists = Path.Exists(setPath);
        if (exists && options.IfExists == ExistingSet.Refuse)
        {
            throw new ArgumentException(
                $"'{setPath}' exists. Update it to accept changes (--update), or replace it to start afresh (--force).");
        }

        using ParityFile? old = exists && options.IfExists == ExistingSet.Update ? OpenOld() : null;
        using IDisposable? replaced =
            exists && old is null
                ? FileErrors.Guard("replace", $"'{setPath}'", () => LockedFile.Open(setPath, alone: true))
                : null;
        SetPreface preface = Preface(old?.Index.Preface);
        for (int attempt = 1; ; attempt++)
        {
            List<FileProblem> problems = [.. _leftOut];
            using SetIndex index = List(preface, problems);
            if (WouldLoseProtection(old, replaced is not null, problems))
            {
                return new ProtectReport { Problems = problems };
            }

            List<FileProblem> failed = new ParityBuilder(work, tree, index, output).Build();
            _leftOut.AddRange(failed);
            if (failed.Count == 0)
            {
                return Commit(output, index, old, replaced, problems);
            }

            if (attempt == MostAttempts || !tree.IsFolder)
            {
                return new ProtectReport { Problems = [.. problems, .. failed] };
            }
        }
    }

    // The old parity may be all that can mend a file that has become unreadable.
    private static bool WouldLoseProtection(ParityFile? old, bool replaces, List<FileProblem> problems)
    {
        string[] paths = [.. problems
            .Where(problem => problem.Kind is ProblemKind.Unreadable or ProblemKind.Changed)
            .Select(problem => problem.Path)];
        return old is null ? replaces && paths.Length > 0 : UpdateCheck.AnyIsIn(old.Index, paths);
    }

    private ParityFile OpenOld()
    {
        ParityFile old = ParityFile.Open(setPath, alone: true, work.Disk, work.ScratchFolder, work.Token);
        try
        {
            if (old.Index.Preface.IsFolder != tree.IsFolder || old.Index.Preface.IsPart)
            {
                string what = old.Index.Preface.IsPart ? "part of a folder" : tree.IsFolder ? "file" : "folder";
                throw new ArgumentException($"'{setPath}' protects a {what}, so it is another set.");
            }

            // A file that a killed repair was writing has a new time, and would pass for an edit.
            new Journal(work, tree, old, setPath).Recover();
            return old;
        }
        catch
        {
            old.Dispose();
            throw;
        }
    }

    private SetPreface Preface(SetPreface? old)
    {
        IReadOnlyList<string> exclude = options.Exclude ?? old?.Exclude ?? [];
        if (exclude.Count > SetPreface.MostPatterns
            || exclude.Any(pattern => pattern.Contains('\0') || Encoding.UTF8.GetByteCount(pattern) > Entry.LongestPath))
        {
            throw new ArgumentException($"There may be {SetPreface.MostPatterns} patterns, of {Entry.LongestPath} bytes each.");
        }

        double redundancy = Math.Round(options.Redundancy ?? old?.Redundancy ?? EncodeOptions.UsualRedundancy, 2);
        return new SetPreface(
            old is { IsFolder: false } ? old.Name : name, tree.IsFolder, tree.IsFolder ? FileFacts.Of(tree.Root)?.Mode ?? 0 : 0,
            redundancy, exclude);
    }

    private SetIndex List(SetPreface preface, List<FileProblem> problems)
    {
        work.Begin(SetPhase.Listing, 0);
        HashSet<string> skipped = [.. _leftOut.Select(problem => problem.Path)];
        EntryTable entries = new(work.ScratchFolder);
        try
        {
            foreach (Entry entry in new TreeWalker(tree, preface, setPath, problems.Add).Walk(work.Token))
            {
                if (!skipped.Contains(entry.Path))
                {
                    entries.Add(entry);
                    work.Advance(entry.Size);
                }
            }

            return tree.IsFolder || entries is { Count: 1 } && entries[0].Kind == EntryKind.File
                ? SetIndex.Create(preface, entries, work.ScratchFolder)
                : throw new IOException($"cannot read '{tree.Root}': {problems.FirstOrDefault()?.Reason ?? "it is not a file"}");
        }
        catch
        {
            entries.Dispose();
            throw;
        }
    }

    private ProtectReport Commit(
        PendingSet output, SetIndex index, ParityFile? old, IDisposable? replaced, List<FileProblem> problems)
    {
        UpdateCheck? check = old is null ? null : new(old.Index, index);
        if (check?.Rot.Count > 0)
        {
            return new ProtectReport { Problems = [.. problems, .. check.Rot] };
        }

        if (check?.Changes.Deleted > 0 && index.Entries.CountOf(EntryKind.File) == 0)
        {
            throw new IOException($"'{tree.Root}' has no files left, as if its disk were not mounted. The set is as it was.");
        }

        SetWriter.WriteIndex(output, index, work.Token);
        output.Commit(index.Permissions, old ?? replaced);
        return new ProtectReport { Set = index.Info, Problems = problems, Changes = check?.Changes };
    }
}
