namespace FecStream.Files;

/// <summary>
/// Creates a parity set or a new version of one, and decides whether the new version may replace the old one.
/// </summary>
internal sealed class ParitySetCreator(
    OperationContext operation, ProtectedTree tree, string name, string setPath, ProtectOptions options)
{
    // A file that is unreadable or changes while it is read invalidates the parity, which is then computed again
    // without that file. This limits the number of attempts.
    private const int MaxAttempts = 3;

    private readonly List<FileProblem> _leftOut = [];

    public ProtectReport Run()
    {
        using PendingFile output = new(setPath, operation.Disk);
        bool exists = FileSystem.Exists(setPath);
        if (exists && options.IfExists == ExistingSet.Refuse)
        {
            throw new ArgumentException(
                $"'{setPath}' exists. Update it to accept changes, or replace it to start afresh.")
                .WithNextStep(NextStep.UpdateOrReplaceSet);
        }

        using ParityFile? old = exists && options.IfExists == ExistingSet.Update ? OpenOld() : null;
        using IDisposable? replaced =
            exists && old is null
                ? FileErrors.Guard("replace", $"'{setPath}'", () => LockedFile.Open(setPath, exclusive: true))
                : null;
        StoredSetSettings preface = Preface(old?.Index.Preface);
        SetUpdateApproval? update = old is null ? null : new(operation, tree, old, setPath, options);
        update?.Recover();
        ProtectReport report = Write(output, preface, update, old ?? replaced);
        return report with
        {
            Repaired = update?.Repaired ?? [],
            DroppedPatterns = report.Set is null ? [] : [.. old?.Index.Preface.Exclude.Except(preface.Exclude) ?? []],
        };
    }

    private ProtectReport Write(
        PendingFile output, StoredSetSettings preface, SetUpdateApproval? update, IDisposable? old)
    {
        for (int failures = 0; ;)
        {
            List<FileProblem> problems = [.. _leftOut];
            using SetIndex index = List(preface, problems);

            // The old parity may be all that can repair a file that has become unreadable.
            bool hasFileErrors =
                problems.Exists(problem => problem.Kind is ProblemKind.Unreadable or ProblemKind.Changed);
            bool wouldLoseProtection = update?.WouldLoseProtection(problems) ?? (old is not null && hasFileErrors);
            if (wouldLoseProtection)
            {
                return new ProtectReport { Problems = problems };
            }

            List<FileProblem> failed = new ParityBuilder(operation, tree, index, output).Build();
            UpdateCheck? check = update?.Compare(index, failed);
            if (update is not null && check is not null)
            {
                List<FileProblem> unmounted = update.UnmountedFolders(check, index);
                if (unmounted.Count == 0 && update.TryRepair(check))
                {
                    continue;
                }

                List<FileProblem> refusals = [.. unmounted, .. update.Refusals(check, failed)];
                if (refusals.Count > 0)
                {
                    problems.AddRange(refusals.UnionBy(failed, problem => problem.Path));
                    return new ProtectReport { Problems = problems };
                }
            }

            if (failed.Count == 0)
            {
                SetWriter.WriteIndex(output, index, operation.Token);
                output.Commit(index.Permissions, old);
                return new ProtectReport
                {
                    Set = index.Info,
                    Problems = problems,
                    Changes = check?.Changes,
                    Emptied = [.. check?.Emptied ?? []],
                };
            }

            _leftOut.AddRange(failed);
            if (++failures == MaxAttempts || !tree.IsFolder)
            {
                return new ProtectReport { Problems = [.. problems, .. failed] };
            }
        }
    }

    private ParityFile OpenOld()
    {
        ParityFile old =
            ParityFile.Open(setPath, exclusive: true, operation.Reader, operation.ScratchFolder, operation.Token);
        StoredSetSettings preface = old.Index.Preface;
        if (preface.IsFolder == tree.IsFolder && !preface.IsPart)
        {
            return old;
        }

        old.Dispose();
        string otherKind = tree.IsFolder ? "file" : "folder";
        string what = preface.IsPart ? "part of a folder" : otherKind;
        throw new ArgumentException($"'{setPath}' protects a {what}, so it is another set.");
    }

    private StoredSetSettings Preface(StoredSetSettings? old)
    {
        IReadOnlyList<string> exclude = options.Exclude ?? old?.Exclude ?? [];
        if (exclude.Count > StoredSetSettings.MaxPatterns
            || exclude.Any(pattern =>
                pattern.Contains('\0') || NonUtf8Names.ToBytes(pattern).Length > TreeEntry.MaxPathBytes))
        {
            throw new ArgumentException(
                $"There may be {StoredSetSettings.MaxPatterns} patterns, of {TreeEntry.MaxPathBytes} bytes each.");
        }

        double redundancy = Math.Round(options.Redundancy ?? old?.Redundancy ?? ProtectOptions.DefaultRedundancy, 2);
        string recordedName = old is { IsFolder: false } ? old.Name : name;
        int folderMode = tree.IsFolder ? FileStat.Of(tree.Root)?.Mode ?? 0 : 0;
        return new StoredSetSettings(recordedName, tree.IsFolder, folderMode, redundancy, exclude);
    }

    private SetIndex List(StoredSetSettings preface, List<FileProblem> problems)
    {
        operation.Begin(SetPhase.Listing, 0);
        HashSet<string> skipped = [.. _leftOut.Select(problem => problem.Path)];
        EntryTable entries = new(operation.ScratchFolder);
        try
        {
            foreach (TreeEntry entry in new TreeWalker(tree, preface, setPath, problems.Add).Walk(operation.Token))
            {
                if (!skipped.Contains(entry.Path))
                {
                    entries.Add(entry);
                    operation.Advance(entry.Size);
                }
            }

            return tree.IsFolder || entries is { Count: 1 } && entries[0].Kind == EntryKind.File
                ? SetIndex.Create(preface, entries, operation.ScratchFolder)
                : throw new IOException(
                    $"cannot read '{tree.Root}': {problems.FirstOrDefault()?.Reason ?? "it is not a file"}");
        }
        catch
        {
            entries.Dispose();
            throw;
        }
    }
}
