using FecStream.Analysis;
using FecStream.Fields;
using FecStream.Linear;
using FecStream.Simulation;
using FecStream.Streaming;
using FecStream.Text;
using FecStream.WordDecoders;

namespace Samples;

/// <summary>Builds a code over GF(3) from its generator matrix, then analyses, decodes and simulates it.</summary>
public static class LinearCodeSample
{
    /// <summary>Returns the result of each step, and a pipeline stage that encodes bytes with the code.</summary>
    public static (int? Distance, int[] Codeword, DecodedWord Word, SimulationResult Simulation, EncodeStage Stage)
        Run()
    {
        FiniteField gf3 = FiniteField.Of(3);
        LinearCode code = LinearCode.FromGenerator(SymbolText.ParseMatrix("1 0 1 2; 0 1 1 1", gf3));
        int? d = CodeAnalysis.Of(code).MinimumDistance;                    // 3
        int[] codeword = code.Encode([1, 2]);                              // 1 2 0 1
        WordDecoder decoder = WordDecoder.Create(code);
        DecodedWord word = decoder.Decode([1, 0, 0, 1], erasures: [1]);    // corrected, to the message 1 2
        SimulationResult result = new Simulator(decoder).Run(SymbolChannel.Symmetric(0.05), words: 100_000, seed: 1);
        var encode = new EncodeStage(new EncodeOptions { Code = code });   // writes a container with this code

        return (d, codeword, word, result, encode);
    }
}
