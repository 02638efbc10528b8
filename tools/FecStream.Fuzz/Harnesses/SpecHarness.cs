using FecStream.Linear;

namespace FecStream.Fuzz;

/// <summary>The names of codes.</summary>
internal sealed class SpecHarness : Harness
{
    private static readonly string[] Samples =
    [
        "repetition:3,q=5", "parity:8", "hamming:3,q=4", "simplex:3", "extended-hamming:3", "secded:22,16", "golay:12",
        "bch:15,7", "rs:15,11,q=16,poly=0x19,fcr=1,prim=2", "rs:6,2,q=7", "rs:8,4,q=9,poly=17",
    ];

    public override IEnumerable<string> Words =>
        [",q=", ",poly=", ",fcr=", ",prim=", "0x", "2147483647", "0x7fffffff", "65521", "65536", "256", "243", "46349"];

    public override IEnumerable<byte[]> Seeds() => Samples.Select(Utf8);

    public override void Run(byte[] input)
    {
        if (UnlessRefused(() => CodeFamilies.Parse(System.Text.Encoding.UTF8.GetString(input))) is not LinearCode code)
        {
            return;
        }

        Require(code.Dimension >= 1 && code.Length <= LinearCode.MaxLength(code.Field), "a code is within the limits");
        if (code.Length <= 128)
        {
            int[] message = [.. Enumerable.Range(1, code.Dimension).Select(i => i % code.Field.Order)];
            Require(code.Message(code.Encode(message)).SequenceEqual(message), "G and H belong to one code");
            Require(CodeFamilies.Parse(code.Name).Generator.Equals(code.Generator), "a code's name gives that code");
        }
    }
}
