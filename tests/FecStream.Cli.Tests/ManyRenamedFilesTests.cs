namespace FecStream.Tests;

/// <summary>Tests a renamed folder with enough files that the lists of entries and reports are packed.</summary>
public class ManyRenamedFilesTests : CliTest
{
    [LinuxFact]
    public async Task Exact_and_damaged_copies_among_many_are_reported_and_repaired()
    {
        await Shell("set -e; mkdir -p tree/old; for i in $(seq 100 299); do seq $i 400 > tree/old/$i; done; "
            + "cp -a tree before; fecstream protect tree; mv tree/old tree/new; echo extra > tree/new/extra; "
            + "printf X | dd of=tree/new/150 conv=notrunc; touch -r before/old/150 tree/new/150");
        string messages = (await Shell("fecstream verify tree", expected: 1)).Errors;
        Assert.Equal(
            [
                "  missing     old/  (199 files, found in 'new/')", "  missing     old/150  (found in 'new/150')",
                "  new         new/150", "  new         new/extra",
            ],
            messages.Split('\n').Where(line => line.StartsWith(' ')));
        await Shell("fecstream repair tree && diff -r before/old tree/old");
    }
}
