using FecStream.Files;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Fuzz;

/// <summary>
/// Repairs a set that has a leftover journal. The journal is committed with a valid digest, but its content is
/// arbitrary.
/// </summary>
internal sealed class JournalHarness : Harness
{
    /// <summary>The conditions that one fuzz input turns on.</summary>
    [Flags]
    private enum Scenario : byte
    {
        Edited = 1,
        WrongContent = 2,
        Torn = 4,
        Gone = 8,
        InTheFolder = 16,
        VerifyFirst = 32,
    }

    public override IEnumerable<byte[]> Seeds() =>
        from sample in (byte[])[1, 2]
        from scenario in (Scenario[])
        [
            0, Scenario.Edited, Scenario.Edited | Scenario.VerifyFirst | Scenario.InTheFolder,
            Scenario.WrongContent, Scenario.Torn,
        ]
        select (byte[])[sample, (byte)scenario, 0, 1, 1, 0, 16, 0, 0, 4, 1, 1, .. new byte[7 + 1 + 16], 1];

    public override void Run(byte[] input)
    {
        Choices choices = new(input);
        (SampleSet sample, Scenario scenario) = (choices.OneOf(SampleSet.All).Value, choices.Flags<Scenario>());
        using Sandbox sandbox = sample.Plant();
        (string name, byte[] right) = choices.OneOf(sample.Contents);
        (string path, string set) = (sample.PathIn(sandbox, name), SampleSet.SetIn(sandbox));
        string journal = Path.Join(
            Path.GetDirectoryName(scenario.HasFlag(Scenario.InTheFolder) ? sample.PathIn(sandbox, "z") : set),
            InternalFileNames.Journal(Path.GetFileName(set)));
        byte[] old = choices.Damage(right, maxTimes: 3);
        File.WriteAllBytes(set, sample.Parity);
        SampleSet.Rewrite(path, old, scenario.HasFlag(Scenario.Edited));
        bool hasCorrectPieces =
            WriteJournal(journal, sample, sample.Entries.Single(entry => entry.Path == name), old, scenario, choices);
        if (scenario.HasFlag(Scenario.Torn))
        {
            File.WriteAllBytes(journal, choices.Damage(File.ReadAllBytes(journal), maxTimes: 3));
        }

        if (scenario.HasFlag(Scenario.Gone))
        {
            File.Delete(path);
        }

        (string[] bystanders, byte[]?[] before) = (SampleSet.Bystanders(sandbox), sample.Read(sandbox));
        if (scenario.HasFlag(Scenario.VerifyFirst))
        {
            ParitySet.Verify(set, new() { Threads = 1 });
            Require(sample.Read(sandbox).Zip(before).All(pair => pair.First.SequenceEqual(pair.Second)),
                "verify writes nothing");
        }

        SetReport report = ParitySet.Repair(set, new() { Threads = 1 });
        byte[]?[] after = sample.Read(sandbox);
        Require(SampleSet.Bystanders(sandbox).SequenceEqual(bystanders), "nothing is written outside the folder");
        sample.RequireTheTruth(report, after);
        Require(
            !hasCorrectPieces || sample.Contents.Index()
                .All(file => IsNoWorse(file.Item.Bytes, before[file.Index], after[file.Index])),
            "a journal of right pieces makes no byte wrong");
    }

    private static bool IsNoWorse(byte[] right, byte[]? before, byte[]? after) =>
        Enumerable.Range(0, Math.Min(right.Length, before?.Length ?? 0))
            .All(at => before![at] != right[at] || (at < after?.Length && after[at] == right[at]));

    private static bool WriteJournal(
        string path, SampleSet sample, TreeEntry entry, byte[] old, Scenario scenario, Choices choices)
    {
        byte[] right = sample.Contents.Single(file => file.Path == entry.Path).Bytes, present = [.. old];
        Array.Resize(ref present, right.Length);
        ContentHash untouched = ContentHash.Of(present);
        using SafeFileHandle handle = new Disk().Create(path);
        using JournalFile journal = new(handle, new Disk(), Cell.Size);
        for (int records = choices.Below(80); records > 0; records--)
        {
            long piece = choices.Number(8);
            byte[] content = Piece(right, piece);
            choices.Flip(scenario.HasFlag(Scenario.WrongContent) ? content : []);
            journal.Add(piece, Piece(present, piece), content);
            untouched -= ContentHash.Of(Piece(present, piece), piece);
        }

        JournalBatch batch = new(
            sample.Label.Digest, entry.Number ^ choices.Number(8), old.Length ^ choices.Number(8),
            choices.Number(8), CellHashScheme.ToSum(untouched));
        journal.Commit(batch);
        return !scenario.HasFlag(Scenario.WrongContent) && batch.Entry == entry.Number;
    }

    private static byte[] Piece(byte[] file, long piece) => piece >= 0 && piece < Cell.CountFor(file.Length)
        ? file[(int)(piece * Cell.Size)..(int)Math.Min(file.Length, (piece + 1) * Cell.Size)]
        : [];
}
