using FecStream.Files;

namespace FecStream.Fuzz;

/// <summary>Takes back a repair with a record that is damaged, or forged behind digests that are right.</summary>
internal sealed class UndoHarness : Harness
{
    [Flags]
    private enum Ways : byte
    {
        Damage = 1,
        Forge = 2,
        RepairAgain = 4,
    }

    public override IEnumerable<string> Words =>
        ["..", "../", "link/", "a/big", "a/big.damaged", "tree", "tree.modified"];

    public override IEnumerable<byte[]> Seeds() =>
        from sample in (byte[])[0, 2]
        from ways in (Ways[])[0, Ways.Damage, Ways.Forge, Ways.Forge | Ways.RepairAgain]
        select (byte[])[sample, (byte)ways, 0, 9, 0, 0, 2, 0, .. Choices.Count("a/big"u8), .. Choices.Count([]),
            .. new byte[16]];

    public override void Run(byte[] input)
    {
        Choices choices = new(input);
        (SampleSet sample, Ways ways) = (choices.OneOf(SampleSet.All).Value, choices.Flags<Ways>());
        using Sandbox sandbox = sample.Plant();
        (string name, byte[] right) = sample.Contents[0];
        (string path, string set) = (sample.PathIn(sandbox, name), SampleSet.SetIn(sandbox));
        byte[] mine = [.. right, (byte)choices.Byte()];
        mine[choices.Below(right.Length)]++;
        File.WriteAllBytes(set, sample.Parity);
        SampleSet.Rewrite(path, mine, isEdit: false);
        string record = ParitySet.Repair(set, new() { Threads = 1 }).Files.Single().UndoRecord!;
        if (ways.HasFlag(Ways.Forge))
        {
            Forge(record, choices);
        }

        if (ways.HasFlag(Ways.Damage))
        {
            File.WriteAllBytes(record, choices.Damage(File.ReadAllBytes(record), maxTimes: 4));
        }

        string[] bystanders = SampleSet.Bystanders(sandbox);
        if (ways.HasFlag(Ways.RepairAgain))
        {
            SampleSet.Rewrite(path, mine, isEdit: false);
            sample.RequireTheTruth(ParitySet.Repair(set, new() { Threads = 1 }), sample.Read(sandbox));
        }

        UndoReport report = ParitySet.Undo(set, new() { Threads = 1 });
        Require(SampleSet.Bystanders(sandbox).SequenceEqual(bystanders), "nothing is written outside the folder");
        bool isUndone = report.Files.Any(file => file.Status == UndoStatus.Undone);
        Require(
            ways.HasFlag(Ways.Forge) || File.ReadAllBytes(path).AsSpan().SequenceEqual(isUndone ? mine : right),
            "the file is one version or the other, as reported");
    }

    private static void Forge(string record, Choices choices)
    {
        byte[] bytes = File.ReadAllBytes(record);
        int entryAt = UndoFormat.ReadRecordHeader(bytes).Length;
        (UndoEntry entry, int length) = UndoFormat.ReadEntryHeader(bytes.AsSpan(entryAt));
        entry = entry with
        {
            State = choices.OneOf(Enum.GetValues<UndoState>()),
            Kind = entry.Kind + (byte)choices.Below(6),
            Path = RawNames.FromBytes(choices.UpTo(Math.Min((int)choices.Number(2), Entry.LongestPath))),
            OtherPath = RawNames.FromBytes(choices.UpTo(Math.Min((int)choices.Number(2), Entry.LongestPath))),
            Length = entry.Length ^ choices.Number(8),
            OldLength = entry.OldLength ^ choices.Number(8),
        };
        byte[] body =
            choices.AreOver ? bytes[(entryAt + length)..] : choices.Damage(bytes[(entryAt + length)..], maxTimes: 3);
        entry = entry with { BodyLength = body.Length, BodyDigest = Cell.Hash(body) };
        File.WriteAllBytes(record, [.. bytes.AsSpan(..entryAt), .. UndoFormat.EntryHeader(entry), .. body]);
    }
}
