using FecStream.Files;

namespace FecStream.Fuzz;

/// <summary>Undoes a repair using a record that is damaged, or that is forged with valid digests.</summary>
internal sealed class UndoHarness : Harness
{
    /// <summary>The conditions that one fuzz input turns on.</summary>
    [Flags]
    private enum Scenario : byte
    {
        Damage = 1,
        Forge = 2,
        RepairAgain = 4,
    }

    public override IEnumerable<string> Words =>
        ["..", "../", "link/", "a/big", "a/big.damaged", "tree", "tree.modified"];

    public override IEnumerable<byte[]> Seeds() =>
        from sample in (byte[])[0, 2]
        from scenario in (Scenario[])[0, Scenario.Damage, Scenario.Forge, Scenario.Forge | Scenario.RepairAgain]
        select (byte[])[sample, (byte)scenario, 0, 9, 0, 0, 2, 0, .. Choices.Count("a/big"u8), .. Choices.Count([]),
            .. new byte[16]];

    public override void Run(byte[] input)
    {
        Choices choices = new(input);
        (SampleSet sample, Scenario scenario) = (choices.OneOf(SampleSet.All).Value, choices.Flags<Scenario>());
        using Sandbox sandbox = sample.Plant();
        (string name, byte[] right) = sample.Contents[0];
        (string path, string set) = (sample.PathIn(sandbox, name), SampleSet.SetIn(sandbox));
        byte[] edited = [.. right, (byte)choices.Byte()];
        edited[choices.Below(right.Length)]++;
        File.WriteAllBytes(set, sample.Parity);
        SampleSet.Rewrite(path, edited, isEdit: false);
        string record = ParitySet.Repair(set, new() { Threads = 1 }).Files.Single().UndoRecord!;
        if (scenario.HasFlag(Scenario.Forge))
        {
            Forge(record, choices);
        }

        if (scenario.HasFlag(Scenario.Damage))
        {
            File.WriteAllBytes(record, choices.Damage(File.ReadAllBytes(record), maxTimes: 4));
        }

        string[] bystanders = SampleSet.Bystanders(sandbox);
        if (scenario.HasFlag(Scenario.RepairAgain))
        {
            SampleSet.Rewrite(path, edited, isEdit: false);
            sample.RequireTheTruth(ParitySet.Repair(set, new() { Threads = 1 }), sample.Read(sandbox));
        }

        UndoReport report = ParitySet.Undo(set, new() { Threads = 1 });
        Require(SampleSet.Bystanders(sandbox).SequenceEqual(bystanders), "nothing is written outside the folder");
        bool isUndone = report.Files.Any(file => file.Status == UndoStatus.Undone);
        Require(
            scenario.HasFlag(Scenario.Forge)
                || File.ReadAllBytes(path).AsSpan().SequenceEqual(isUndone ? edited : right),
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
            Path = NonUtf8Names.FromBytes(choices.UpTo(Math.Min((int)choices.Number(2), TreeEntry.MaxPathBytes))),
            OtherPath = NonUtf8Names.FromBytes(choices.UpTo(Math.Min((int)choices.Number(2), TreeEntry.MaxPathBytes))),
            Length = entry.Length ^ choices.Number(8),
            OldLength = entry.OldLength ^ choices.Number(8),
        };
        byte[] body =
            choices.AreOver ? bytes[(entryAt + length)..] : choices.Damage(bytes[(entryAt + length)..], maxTimes: 3);
        entry = entry with { BodyLength = body.Length, BodyDigest = Cell.Hash(body) };
        File.WriteAllBytes(record, [.. bytes.AsSpan(..entryAt), .. UndoFormat.EntryHeader(entry), .. body]);
    }
}
