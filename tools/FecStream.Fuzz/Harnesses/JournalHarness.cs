using FecStream.Files;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Fuzz;

/// <summary>
/// Repairs a set beside which a killed run seems to have left a journal, sealed but with anything in it.
/// </summary>
internal sealed class JournalHarness : Harness
{
    [Flags]
    private enum Ways : byte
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
        from ways in (Ways[])[0, Ways.Edited, Ways.Edited | Ways.VerifyFirst
            | Ways.InTheFolder, Ways.WrongContent, Ways.Torn]
        select (byte[])[sample, (byte)ways, 0, 1, 1, 0, 16, 0, 0, 4, 1, 1, .. new byte[7 + 1 + 16], 1];

    public override void Run(byte[] input)
    {
        Choices choices = new(input);
        (SampleSet sample, Ways ways) = (choices.OneOf(SampleSet.All).Value, choices.Flags<Ways>());
        using Sandbox sandbox = sample.Plant();
        (string name, byte[] right) = choices.OneOf(sample.Contents);
        (string path, string set) = (sample.PathIn(sandbox, name), SampleSet.SetIn(sandbox));
        string journal = Path.Join(
            Path.GetDirectoryName(ways.HasFlag(Ways.InTheFolder) ? sample.PathIn(sandbox, "z") : set),
            OwnFiles.Journal(Path.GetFileName(set)));
        byte[] old = choices.Damage(right, maxTimes: 3);
        File.WriteAllBytes(set, sample.Parity);
        SampleSet.Rewrite(path, old, ways.HasFlag(Ways.Edited));
        bool isHonest =
            WriteJournal(journal, sample, sample.Entries.Single(entry => entry.Path == name), old, ways, choices);
        if (ways.HasFlag(Ways.Torn))
        {
            File.WriteAllBytes(journal, choices.Damage(File.ReadAllBytes(journal), maxTimes: 3));
        }

        if (ways.HasFlag(Ways.Gone))
        {
            File.Delete(path);
        }

        (string[] bystanders, byte[]?[] before) = (SampleSet.Bystanders(sandbox), sample.Read(sandbox));
        if (ways.HasFlag(Ways.VerifyFirst))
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
            !isHonest || sample.Contents.Index()
                .All(file => IsNoWorse(file.Item.Bytes, before[file.Index], after[file.Index])),
            "a journal of right pieces makes no byte wrong");
    }

    private static bool IsNoWorse(byte[] right, byte[]? before, byte[]? after) =>
        Enumerable.Range(0, Math.Min(right.Length, before?.Length ?? 0))
            .All(at => before![at] != right[at] || (at < after?.Length && after[at] == right[at]));

    private static bool WriteJournal(string path, SampleSet sample, Entry entry, byte[] old, Ways ways, Choices choices)
    {
        byte[] right = sample.Contents.Single(file => file.Path == entry.Path).Bytes, present = [.. old];
        Array.Resize(ref present, right.Length);
        ContentHash rest = ContentHash.Of(present);
        using SafeFileHandle handle = new Disk().Create(path);
        using JournalFile journal = new(handle, new Disk());
        for (int records = choices.Below(80); records > 0; records--)
        {
            long piece = choices.Number(8);
            byte[] content = Piece(right, piece);
            choices.Flip(ways.HasFlag(Ways.WrongContent) ? content : []);
            journal.Add(piece, Piece(present, piece), content);
            rest -= ContentHash.Of(Piece(present, piece), piece);
        }

        JournalBatch batch = new(
            sample.Label.Digest, entry.Number ^ choices.Number(8), old.Length ^ choices.Number(8),
            choices.Number(8), rest);
        journal.Seal(batch);
        return !ways.HasFlag(Ways.WrongContent) && batch.Entry == entry.Number;
    }

    private static byte[] Piece(byte[] file, long piece) => piece >= 0 && piece < Cell.CountFor(file.Length)
        ? file[(int)(piece * Cell.Size)..(int)Math.Min(file.Length, (piece + 1) * Cell.Size)]
        : [];
}
